// DNS over HTTPS, in its JSON form.
import * as z from "zod";
import type { Config } from "../../../runtime/config.ts";
import { ask } from "./ask.ts";

const TYPE_NUMBERS = { TXT: 16, CNAME: 5 };
const NO_ERROR = 0;
const NO_SUCH_NAME = 3;

const reply = z.object({
  Status: z.number(),
  Answer: z.array(z.object({ type: z.number(), data: z.string() })).nullish(),
  Comment: z.string().optional().catch(undefined),
});

export interface Lookup {
  /** `null` if the resolver gave no usable answer. */
  values: string[] | null;
  /** The resolver's own remark, by which the local one explains itself. */
  comment?: string;
}

const PIECE = /"((?:[^"\\]|\\.)*)"/g;

/** Some resolvers quote each piece of a TXT record, and others send the bare text. */
const textOf = (data: string) =>
  data.startsWith('"') ? Array.from(data.matchAll(PIECE), ([, piece]) => piece).join("") : data;

const nameOf = (data: string) => data.toLowerCase().replace(/\.$/, "");

export async function lookUp(config: Config, name: string, type: keyof typeof TYPE_NUMBERS): Promise<Lookup> {
  const answer = await ask(`${config.DNS_RESOLVER_URL}?name=${name}&type=${type}`, {
    headers: { Accept: "application/dns-json" },
  });
  const { data } = reply.safeParse(answer?.ok && answer.json);
  const comment = data?.Comment?.slice(0, 500);
  if (data?.Status === NO_SUCH_NAME) return { values: [], comment };
  if (data?.Status !== NO_ERROR) return { values: null, comment };
  const records = (data.Answer ?? []).filter((record) => record.type === TYPE_NUMBERS[type]);
  return { values: records.map(({ data }) => (type === "TXT" ? textOf : nameOf)(data.trim())), comment };
}
