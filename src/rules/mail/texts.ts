import { MAILS, type MailKind, type MailText, type Placeholder } from "./kinds.ts";

export const MAX_LENGTH = { subject: 200, text: 4000 };

/** Also matches near misses, such as `{{link}}` and `{ link }`, so that they are refused and not mailed as they are. */
const PLACEHOLDER = /\{\{? ?[\p{L}\p{N}_.-]{1,40} ?\}\}?/gu;

const NOT_IN_A_HEADER = /[\p{Cc}\p{Zl}\p{Zp}]/gu;
const NOT_IN_A_TEXT = /[^\P{Cc}\n\t]/u;

/** As they are written in a text. */
export const placeholdersOf = (kind: MailKind): string[] =>
  ["tenant", ...MAILS[kind].placeholders].map((name) => `{${name}}`);

/** The placeholder without which a mail is of no use, if it has one. */
export const requiredIn = (kind: MailKind): string | undefined =>
  placeholdersOf(kind).find((each) => each === "{link}" || each === "{code}");

/** What is wrong with a subject or a text, as the rest of a sentence about it. */
export function problemWith(kind: MailKind, part: keyof MailText, written: string): string | undefined {
  if (written.trim() === "") return "must not be empty";
  if (written.length > MAX_LENGTH[part]) return `must have at most ${MAX_LENGTH[part]} characters`;
  const known = placeholdersOf(kind);
  const unknown = written.match(PLACEHOLDER)?.find((each) => !known.includes(each));
  if (unknown) return `has ${unknown}, but this mail's placeholders are ${known.join(", ")}`;

  if (part === "subject") {
    if (written.match(NOT_IN_A_HEADER)) return "must be one line, without control characters";
    return written.includes("{link}") ? "cannot have {link}, which belongs in the text" : undefined;
  }
  if (NOT_IN_A_TEXT.test(written)) return "must have no control characters but line breaks and tabs";
  const required = requiredIn(kind);
  return required && !written.includes(required) ? `must contain ${required}` : undefined;
}

/** One line, with nothing that a mail program would decode as an encoded word (RFC 2047). */
export const asHeader = (text: string): string => text.replace(NOT_IN_A_HEADER, " ").replaceAll("=?", "= ?");

/** Fills in the placeholders in one pass, so a value that looks like one stays as it is. */
export function fillIn({ subject, text }: MailText, values: Partial<Record<Placeholder, string>>): MailText {
  const byPlaceholder = new Map(Object.entries(values).map(([name, value]) => [`{${name}}`, value]));
  const fill = (written: string) => written.replace(PLACEHOLDER, (each) => byPlaceholder.get(each) ?? each);
  return { subject: asHeader(fill(subject)), text: `${fill(text)}\n` };
}
