import * as z from "zod";
import { UUID } from "../../rules/ids.ts";
import { isObject } from "../../rules/values.ts";

const DNS_LABEL = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;

export const uuid = z.string().trim().toLowerCase().regex(UUID, "must be a UUID").meta({ format: "uuid" });

export const time = z.string().meta({ format: "date-time" });

/** A name or label: one line of text. */
export const line = z
  .string()
  .trim()
  .min(1)
  .max(200)
  .refine((text) => !/\p{Cc}/u.test(text), "must be one line, without control characters");

/** Not shaped like a UUID, so that a header or path that takes either is never ambiguous. */
export const slug = z
  .string()
  .trim()
  .toLowerCase()
  .regex(DNS_LABEL, "must be up to 63 letters, digits and inner hyphens")
  .refine((text) => !UUID.test(text), "must not look like a UUID");

/** The host name in lower case and punycode, with no final dot; or nothing if the text is not exactly a host name. */
export function normaliseHostname(text: string): string | undefined {
  if (/[\s/\\:@?#%]/.test(text)) return undefined;
  const host = URL.parse(`https://${text}`)?.hostname.replace(/\.$/, "");
  const isName = host && host.length <= 253 && !/^[\d.]+$/.test(host);
  return isName && host.split(".").every((label) => DNS_LABEL.test(label)) ? host : undefined;
}

export const hostname = z
  .string()
  .trim()
  .refine(normaliseHostname, "must be a host name such as shop.example.com, with no scheme, port or path")
  .overwrite((text) => normaliseHostname(text) ?? text);

/** `z.record` drops a `__proto__` key without a word; this refuses it. */
export const dictionary = <Value extends z.ZodType>(key: z.ZodType<string, string>, value: Value) =>
  z.preprocess(
    (input, context) => {
      if (isObject(input) && Object.hasOwn(input, "__proto__")) {
        context.addIssue({ code: "custom", path: ["__proto__"], message: "is not allowed as a name" });
      }
      return input;
    },
    z.record(key, value),
  );

export const deletedView = z.object({ id: uuid, deleted: z.boolean() }).meta({ id: "Deleted" });
