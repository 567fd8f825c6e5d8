import { join, Sql, sql } from "../../runtime/db/sql.ts";
import type { Dialect } from "../engine/database.ts";
import type { Words } from "../engine/texts.ts";

/** As one parameter, in PostgreSQL's own spelling, so that the planner sees the values. */
function arrayOf(type: "text" | "bigint", values: (string | number)[]): Sql {
  const members = values.map((value) => (typeof value === "number" ? value : `"${value.replace(/["\\]/g, "\\$&")}"`));
  return sql`${`{${members.join()}}`}::${new Sql(type)}[]`;
}

const visibleSql = (wanted: Words): Sql =>
  "path" in wanted
    ? sql`found_text.key = ${wanted.path}`
    : sql`EXISTS (
        SELECT 1 FROM jsonb_array_elements(${wanted.places}::jsonb) AS place
        WHERE EXISTS (SELECT 1 FROM jsonb_array_elements_text(place -> 'shown') AS shown WHERE starts_with(found_text.key, shown))
        AND NOT EXISTS (SELECT 1 FROM jsonb_array_elements_text(place -> 'hidden') AS hidden WHERE strpos(found_text.key, hidden) > 0))`;

/** A pattern for LIKE that finds this text anywhere. */
export const containing = (text: string): string => `%${text.replace(/[%_\\]/g, "\\$&")}%`;

export const POSTGRES: Dialect = {
  includes: (text, part) => sql`strpos(${text}, ${part}) > 0`,

  among: (column, values) =>
    values.length === 0
      ? sql`FALSE`
      : sql`${column} = ANY (${arrayOf(typeof values[0] === "number" ? "bigint" : "text", values)})`,

  hasWords: (record, wanted) => sql`(
    SELECT NOT EXISTS (
      SELECT 1 FROM unnest(${arrayOf("text", wanted.words)}) AS word WHERE NOT EXISTS (
        SELECT 1 FROM jsonb_each_text(by_path) AS found_text WHERE strpos(found_text.value, word) > 0 AND ${visibleSql(wanted)}))
    FROM texts WHERE texts.seq = ${record})`,

  withTerms(collection, terms) {
    const patterns = terms.map((term) => sql`words LIKE ${containing(term)}`);
    return sql`SELECT seq AS record FROM texts WHERE collection = ${collection} AND ${join(patterns, " AND ")}`;
  },
};
