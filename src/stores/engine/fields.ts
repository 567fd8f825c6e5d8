import { compareText, instantOf } from "../../rules/order.ts";
import { isObject, OWN_FIELDS } from "../../rules/values.ts";
import { join, type Sql, sql } from "../../runtime/db/sql.ts";
import type { Target } from "../target.ts";
import { inBatches } from "./batches.ts";
import type { Database } from "./database.ts";
import { BELOW_ARRAY, KINDS, OWN, PARTIAL, rankOf } from "./entries.ts";
import { fieldPathOf } from "./paths.ts";
import { kinds } from "./probes.ts";

const MAX_FIELDS = 5000;
const MAX_NAME_LENGTH = 256;
const DEPTHS = [OWN, BELOW_ARRAY];

/** A skip scan of the index from one path to the next, so the cost grows with the fields and not with the records. */
function kindsByPathSql(collection: number): Sql {
  const entries = sql`FROM entries WHERE collection = ${collection}`;
  const hasKind = (kind: string) => {
    const { from, to } = kinds(kind);
    return sql`coalesce((SELECT substr(rank, 1, 1) ${entries} AND path = paths.name
      AND depth IN (${join(DEPTHS)}) AND rank >= ${from} AND rank < ${to} LIMIT 1), '')`;
  };
  return sql`WITH RECURSIVE paths (name, count) AS (
      SELECT (SELECT min(path) ${entries}), 1
      UNION ALL
      SELECT (SELECT min(path) ${entries} AND path > name), count + 1 FROM paths WHERE name IS NOT NULL AND count < ${MAX_FIELDS})
    SELECT name, ${join(Object.values(KINDS).map(hasKind), " || ")} AS letters FROM paths WHERE name IS NOT NULL`;
}

function typeOf(letters: string): string {
  const types = Object.entries(KINDS).flatMap(([type, letter]) =>
    letters.includes(letter) && type !== "null" ? type : [],
  );
  if (types.length <= 1) return types[0] ?? "null";
  return types.join() === "date,text" ? "text" : "mixed";
}

function kindOf(value: unknown): string {
  if (typeof value === "string") return instantOf(value) ? KINDS.date : KINDS.text;
  return typeof value === "number" ? KINDS.number : rankOf(value).charAt(0);
}

/** The first fields by name, each with a letter for every kind of value that it has. */
class Fields {
  #letters = new Map<string, string>();

  add(name: string, letters: string): void {
    const known = this.#letters.get(name) ?? "";
    if (!known.includes(letters) && !OWN_FIELDS.includes(name)) this.#letters.set(name, known + letters);
    if (this.#letters.size > 2 * MAX_FIELDS) this.#letters = new Map(this.first());
  }

  /** An array adds no step to a path. */
  addBelow(value: unknown, prefix = ""): void {
    if (Array.isArray(value)) for (const member of value) this.addBelow(member, prefix);
    for (const [name, child] of isObject(value) ? Object.entries(value) : []) {
      if (prefix.length + name.length > MAX_NAME_LENGTH) continue;
      this.add(prefix + name, kindOf(child));
      if (typeof child === "object") this.addBelow(child, `${prefix}${name}.`);
    }
  }

  first(): [name: string, letters: string][] {
    return [...this.#letters].sort(([a], [b]) => compareText(a, b)).slice(0, MAX_FIELDS);
  }
}

/** The `seq` of each record that has more values than the index takes. */
async function partlyIndexed(database: Database, collection: number): Promise<number[]> {
  const rows = await database.select<{ record: number }>(
    sql`SELECT record FROM entries WHERE collection = ${collection} AND path = ${PARTIAL}`,
  );
  return rows.map(({ record }) => record);
}

/**
 * The fields that some record has, nested ones by their dotted paths. What the index lacks is read from the records.
 */
export function fieldsInUse(database: Database, target: Target) {
  return database.reading(async () => {
    const collection = (await database.collection(target))?.seq ?? 0;
    const fields = new Fields();
    for (const { name, letters } of await database.select<{ name: string; letters: string }>(
      kindsByPathSql(collection),
    ))
      if (name !== PARTIAL) fields.add(fieldPathOf(name), letters);
    for await (const batch of inBatches(database, collection, await partlyIndexed(database, collection)))
      for (const { body } of batch) fields.addBelow(JSON.parse(body));
    for (const { body } of database.unindexed?.(collection) ?? []) fields.addBelow(JSON.parse(body));
    return fields.first().map(([name, letters]) => ({ fieldKey: name, fieldType: typeOf(letters) }));
  });
}
