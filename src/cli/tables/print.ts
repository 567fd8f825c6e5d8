import { indexAdvice, relationAdvice, rowSecurityAdvice } from "./advice.ts";
import type { Draft, DraftField } from "./draft.ts";

const HEADING = [
  "Review this, and pass it to `fyso-gateway dev` or `deploy` as --tables FILE. The settings are in docs/mapping.md.",
  "Only the listed columns are served. Take out every entry and column that the gateway should not serve.",
  "Connect as a user of its own: an owner's role skips row-level security, and so does a view that the owner made.",
];

/** A name may hold a line break, which would end a comment and start a setting. */
const onOneLine = (text: string) =>
  text.replace(/\p{Cc}/gu, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);

const comment = (text: string) => `# ${onOneLine(text)}`;
const quoted = (text: string) => onOneLine(JSON.stringify(text));

function columnLine({ field, column: { name }, omission }: DraftField): string {
  const item = field === name ? quoted(name) : `{ column = ${quoted(name)}, field = ${quoted(field)} }`;
  return `  ${omission ? comment(`${item},  # ${omission}`) : `${item},`}`;
}

function settingsOf({ name, table, key = "", createdAt, updatedAt, fields, search }: Draft, tenant: string): string[] {
  const names = { name, schema: table.schema, table: table.name, tenant, key };
  return [
    "[[entity]]",
    ...Object.entries({ ...names, created_at: createdAt, updated_at: updatedAt }).flatMap(([setting, value]) =>
      value === undefined ? [] : `${setting} = ${quoted(value)}`,
    ),
    "columns = [",
    ...fields.map(columnLine),
    "]",
    `search = [${search.map(({ field }) => quoted(field)).join(", ")}]`,
    "writable = false",
  ];
}

function entryOf(draft: Draft, drafts: Draft[], tenant: string): string[] {
  const { table, fault } = draft;
  const settings = settingsOf(draft, tenant);
  if (!fault) {
    const advice = [...rowSecurityAdvice(draft), ...indexAdvice(draft), ...relationAdvice(draft, drafts)];
    return [...settings, ...advice.map(comment)];
  }
  const isReadable = table.canUseSchema && table.columns.some(({ canRead }) => canRead);
  return [`The ${table.form} ${table.sqlName} cannot be served. ${fault}`, ...(isReadable ? settings : [])].map(
    comment,
  );
}

export const printMapping = (drafts: Draft[], tenant: string): string =>
  [HEADING.map(comment), ...drafts.map((draft) => entryOf(draft, drafts, tenant))]
    .map((lines) => lines.join("\n"))
    .join("\n\n");
