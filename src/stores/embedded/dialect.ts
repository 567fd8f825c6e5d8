import { type Sql, sql } from "../../runtime/db/sql.ts";
import type { Dialect } from "../engine/database.ts";
import type { Words } from "../engine/texts.ts";

const visibleSql = (wanted: Words): Sql =>
  "path" in wanted
    ? sql`text.key = ${wanted.path}`
    : sql`EXISTS (
        SELECT 1 FROM json_each(${wanted.places}) AS place
        WHERE EXISTS (SELECT 1 FROM json_each(place.value, '$.shown') AS shown WHERE instr(text.key, shown.value) = 1)
        AND NOT EXISTS (SELECT 1 FROM json_each(place.value, '$.hidden') AS hidden WHERE instr(text.key, hidden.value)))`;

export const SQLITE: Dialect = {
  includes: (text, part) => sql`instr(${text}, ${part}) > 0`,

  among: (column, values) =>
    values.length === 1 ? sql`${column} = ${values[0]}` : sql`${column} IN (SELECT value FROM json_each(${values}))`,

  hasWords: (record, wanted) => sql`NOT EXISTS (
    SELECT 1 FROM json_each(${wanted.words}) AS word WHERE NOT EXISTS (
      SELECT 1 FROM texts, json_each(texts.json) AS text
      WHERE texts.seq = ${record} AND CASE WHEN instr(text.value, word.value) THEN ${visibleSql(wanted)} END))`,

  withTerms(collection, terms) {
    const phrases = terms.map((term) => `"${term.replaceAll('"', '""')}"`).join(" ");
    return sql`SELECT seq AS record FROM trigrams CROSS JOIN records ON seq = trigrams.rowid
               WHERE trigrams MATCH ${phrases} AND collection = ${collection}`;
  },
};
