import * as z from "zod";
import { forbidden, invalid } from "../../rules/errors.ts";
import { MAIL_KINDS, type MailKind, type MailTexts } from "../../rules/mail/kinds.ts";
import { MAX_LENGTH, placeholdersOf, problemWith } from "../../rules/mail/texts.ts";
import { first } from "../../runtime/db/query.ts";
import { insert, type Sql, sql } from "../../runtime/db/sql.ts";
import { hostname } from "../../runtime/http/fields.ts";
import { exists, type Precondition } from "../commit.ts";
import { isPlaceholder } from "../mail.ts";
import type { Scope } from "../principal.ts";
import { assertRecentSignIn } from "../restrictions.ts";
import { email } from "../users/schemas.ts";

/** Half of a request's body, so that settings can be sent back as they were read. */
const MAX_KIBIBYTES = 32;

function mailText(kind: MailKind) {
  const part = (name: keyof typeof MAX_LENGTH) =>
    z
      .string()
      .overwrite((written) => written.replaceAll("\r\n", "\n").toWellFormed())
      .trim()
      .superRefine((written, context) => {
        const message = problemWith(kind, name, written);
        if (message) context.addIssue({ code: "custom", message });
      })
      .meta({ maxLength: MAX_LENGTH[name] });
  return z
    .strictObject({ subject: part("subject"), text: part("text") })
    .optional()
    .describe(`Placeholders: ${placeholdersOf(kind).join(", ")}`);
}

const textsByKind = Object.fromEntries(MAIL_KINDS.map((kind) => [kind, mailText(kind)]));

export const mailSettings = {
  primaryDomain: hostname
    .nullable()
    .describe("The attached domain to which invitation and reset links lead. Only owners set it"),
  mailReplyTo: email
    .refine((address) => !isPlaceholder(address), "cannot be at users.invalid, which stands for no email address")
    .nullable()
    .describe("Where replies to the tenant's mail go"),
  mailTexts: z
    .strictObject(textsByKind as Record<MailKind, ReturnType<typeof mailText>>)
    .refine(
      (texts) => Buffer.byteLength(JSON.stringify(texts)) <= MAX_KIBIBYTES * 1024,
      `must be at most ${MAX_KIBIBYTES} KiB in all`,
    )
    .describe("Replaced as a whole. A kind that is left out has the standard text. Only owners set it"),
};

/** For a query on `tenants`. */
export const MAIL_TEXTS_COLUMN = sql`(
  SELECT json_group_object(kind, json_object('subject', subject, 'text', text))
  FROM mail_texts WHERE mail_texts.tenant_id = tenants.id
) AS mail_texts`;

/** For setting `primaryDomain`. Anybody but an owner can only be sending it back, which writes nothing. */
export function domainIsAttached({ principal, tenant }: Scope, domain?: string | null): Precondition | undefined {
  if (!domain || principal.role !== "owner") return undefined;
  return exists(
    sql`SELECT 1 FROM domains WHERE hostname = ${domain} AND tenant_id = ${tenant.id}`,
    invalid("primaryDomain", "must be one of this tenant's attached domains"),
  );
}

/** The kinds that these texts change, and the writes that store them. Sending back what is stored is no change. */
export async function stageMailTexts(
  { call, principal, tenant }: Scope,
  texts: MailTexts | undefined,
): Promise<{ changed?: MailKind[]; writes: Sql[] }> {
  if (!texts) return { writes: [] };
  const row = await first<{ mail_texts: string }>(
    call,
    sql`SELECT ${MAIL_TEXTS_COLUMN} FROM tenants WHERE id = ${tenant.id}`,
  );
  const stored: MailTexts = JSON.parse(row?.mail_texts ?? "{}");
  const changed = MAIL_KINDS.filter(
    (kind) => texts[kind]?.subject !== stored[kind]?.subject || texts[kind]?.text !== stored[kind]?.text,
  );
  if (changed.length === 0) return { writes: [] };
  if (principal.role !== "owner") throw forbidden("Only an owner sets mailTexts.");
  assertRecentSignIn(principal, "with a second factor");
  return {
    changed,
    writes: [
      sql`DELETE FROM mail_texts WHERE tenant_id = ${tenant.id}`,
      ...Object.entries(texts).map(([kind, text]) => insert("mail_texts", { tenant_id: tenant.id, kind, ...text })),
    ],
  };
}
