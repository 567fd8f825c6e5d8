import { compareText } from "../../rules/order.ts";
import { OWN_FIELDS } from "../../rules/values.ts";
import { join, type Sql, sql } from "../../runtime/db/sql.ts";
import type { Target } from "../target.ts";
import type { Database } from "./database.ts";
import { BELOW_ARRAY, entriesOf, KINDS, OWN, PARTIAL } from "./entries.ts";
import { kinds } from "./probes.ts";

const MAX_FIELDS = 5000;
const DEPTHS = [OWN, BELOW_ARRAY];

/** Leaps through the index from one path to the next, so the cost follows the fields and not the records. */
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

/** The fields that some record has, nested ones by their dotted paths. */
export function fieldsInUse(database: Database, target: Target) {
  return database.reading(async () => {
    const collection = (await database.collection(target))?.seq ?? 0;
    const rows = await database.select<{ name: string; letters: string }>(kindsByPathSql(collection));
    const found = new Map(rows.map(({ name, letters }) => [name, letters]));
    for (const { body } of database.unindexed?.(collection) ?? []) {
      for (const { path, depth, rank } of entriesOf(JSON.parse(body))) {
        const letters = found.get(path) ?? "";
        if (DEPTHS.includes(depth) && !letters.includes(rank.charAt(0))) found.set(path, letters + rank.charAt(0));
      }
    }
    return [...found]
      .filter(([path]) => path !== PARTIAL && !OWN_FIELDS.includes(path))
      .sort(([a], [b]) => compareText(a, b))
      .slice(0, MAX_FIELDS)
      .map(([path, letters]) => ({ fieldKey: decodeURIComponent(path), fieldType: typeOf(letters) }));
  });
}
