// Chooses how a table would be mapped, for `tables` to print.

import type pg from "pg";
import { ENTITY_NAME } from "../../rules/permissions.ts";
import type { Table, TableColumn } from "./catalogue.ts";
import { isDate } from "./entity.ts";
import { faultOfFieldName } from "./file.ts";
import { canBeKey, faultOfKey } from "./keys.ts";

export interface DraftField {
  field: string;
  column: TableColumn;
  /** Why it is left out, if it is. */
  omission?: string;
}

export interface Draft {
  name: string;
  table: Table;
  key?: string;
  /** Why the table cannot be served as it is, and the fix. */
  fault?: string;
  createdAt?: string;
  updatedAt?: string;
  fields: DraftField[];
  search: DraftField[];
}

const SECRET_WORDS =
  /password|passwd|passphrase|secret|credential|(^|_)(pass|pwd|tokens?|hash|digest|salt|t?otp|ssn|cvv|cvc|iban|card_number|(api|private|access|signing|encryption)_?key|(recovery|backup)_codes?)(_|$)/;

/** Only text, UUIDs and JSON are suspected, so that `password_changed_at` or a count of `tokens` is served. */
export function looksSecret({ name, served }: TableColumn): boolean {
  const words = name.replace(/([a-z])([A-Z])|[ -]/g, "$1_$2").toLowerCase();
  return SECRET_WORDS.test(words) && ["text", "spelt", "uuid", "json"].includes(served?.kind ?? "");
}

const isText = ({ served, type }: TableColumn) =>
  !served?.isArray && (served?.kind === "text" || /^character|citext$/.test(type));

/** A name like `wanted` that is not taken yet, and is from now on. */
function claimName(wanted: string, taken: Set<string>, isValid: (name: string) => boolean): string {
  const plain = wanted.replace(/[^A-Za-z0-9]+/g, "_").replace(/^_|_$/g, "");
  const stem = plain.slice(0, 56) || "unnamed";
  let name = stem;
  for (let number = 2; taken.has(name) || !isValid(name); number++) name = `${stem}_${number}`;
  taken.add(name);
  return name;
}

/** Gives a function that keeps each valid one of `names`, and finds another for the rest. */
function namer(names: string[], isValid: (name: string) => boolean): (name: string) => string {
  const taken = new Set(names);
  return (name) => (isValid(name) ? name : claimName(name, taken, isValid));
}

function omissionOf(column: TableColumn): string | undefined {
  if (!column.canRead) return "this user may not read it";
  if (!column.served) return `the type ${column.type} cannot be served; a view can cast it to text`;
  return looksSecret(column) ? "WARNING: this looks like a secret" : undefined;
}

function likelyKey({ columns, indexes }: Table): TableColumn | undefined {
  const unique = indexes.flatMap(({ isUnique, columns }) => (isUnique && columns.length === 1 ? columns : []));
  const candidates = [...unique, "id"].flatMap((name) =>
    columns.filter((column) => column.name === name && column.canRead && canBeKey(column) && !looksSecret(column)),
  );
  return candidates.find(({ isNotNull }) => isNotNull) ?? candidates[0];
}

async function faultOfTable(client: pg.Client, table: Table, key?: TableColumn): Promise<string | undefined> {
  const { canUseSchema, columns, sqlName, role } = table;
  if (!canUseSchema) return "This user has no USAGE on its schema.";
  if (!columns.some(({ canRead }) => canRead))
    return `This user may not read it. Its owner can run: GRANT SELECT ON ${sqlName} TO ${role};`;
  if (!key) return "It has no plain key of one column. Name one, or map a view that makes one.";
  const fault = await faultOfKey(client, table, key);
  return fault && `The key "${key.name}" ${fault}.`;
}

async function draftOf(client: pg.Client, table: Table, name: string): Promise<Draft> {
  const { columns } = table;
  const key = likelyKey(table);
  const dateAmong = (...names: string[]) =>
    names.find((name) => columns.some((column) => column.name === name && column.canRead && isDate(column.served)));
  const [createdAt, updatedAt] = [dateAmong("created_at", "createdAt"), dateAmong("updated_at", "updatedAt")];
  const fieldFor = namer(
    columns.map(({ name }) => name),
    (name) => !faultOfFieldName(name),
  );
  const fields = columns
    .filter(({ name }) => ![key?.name, createdAt, updatedAt].includes(name))
    .map((column) => ({ field: fieldFor(column.name), column, omission: omissionOf(column) }));
  const search = fields.filter(({ column, omission }) => !omission && isText(column));
  const fault = await faultOfTable(client, table, key);
  return { name, table, key: key?.name, fault, createdAt, updatedAt, fields, search };
}

/** A partition is left out, as its rows are served through its parent. */
export async function draftsOf(client: pg.Client, tables: Table[]): Promise<Draft[]> {
  const entityFor = namer(
    tables.map(({ name }) => name),
    (name) => ENTITY_NAME.test(name),
  );
  const drafts: Draft[] = [];
  for (const table of tables) if (!table.isPartition) drafts.push(await draftOf(client, table, entityFor(table.name)));
  return drafts;
}
