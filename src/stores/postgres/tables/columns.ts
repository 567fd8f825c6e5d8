import { Sql, sql } from "../../../runtime/db/sql.ts";
import type { Column } from "./mapping.ts";

/** A name from the mapping. A question mark is escaped too, since the session takes those for parameters. */
export function quoted(name: string): Sql {
  const text = name.replaceAll('"', '""');
  return new Sql(text.includes("?") ? `U&"${text.replaceAll("\\", "\\\\").replaceAll("?", "\\003F")}"` : `"${text}"`);
}

/** Every statement calls the mapped table `t`. */
export const columnSql = ({ name }: Column): Sql => sql`t.${quoted(name)}`;

export const holdsJson = ({ kind, isArray }: Column): boolean => kind === "json" || isArray === true;

/**
 * A time outside the years 1 to 9999 has no ISO form, so the gateway's check of a row rule compares it as text. It gets
 * a first character that sorts before or after every digit, or that check would disagree with the database.
 */
function timeText(time: Sql, zone = sql``): Sql {
  const text = sql`(to_json(${time}) #>> '{}')`;
  return sql`(CASE WHEN NOT isfinite(${time}) THEN ${text} WHEN ${time} < '0001-01-01' THEN '-' || ${text}
    WHEN ${time} < '10000-01-01' THEN ${text} ${zone} ELSE 'Y' || ${text} END)`;
}

const inUtc = (time: Sql) => timeText(time, sql`|| 'Z'`);

/** The column as it is served, in a type that PostgreSQL writes as that JSON. So a number keeps every digit. */
export function servedSql(column: Column): Sql {
  const value = columnSql(column);
  if (holdsJson(column)) return sql`to_jsonb(${value})`;
  switch (column.kind) {
    case "spelt":
      return sql`${value}::text`;
    case "date":
      return timeText(value);
    case "timestamp":
      return inUtc(value);
    case "timestamptz":
      return inUtc(sql`(${value} AT TIME ZONE 'UTC')`);
    default:
      return value;
  }
}

export const jsonbSql = (column: Column): Sql =>
  holdsJson(column) ? servedSql(column) : sql`to_jsonb(${servedSql(column)})`;

/** As `…/fields` names it. */
export function typeOf({ kind, isArray }: Column): string {
  if (isArray) return "array";
  if (kind === "json") return "mixed";
  if (kind === "date" || kind === "timestamp" || kind === "timestamptz") return "date";
  if (kind === "integer" || kind === "numeric" || kind === "double" || kind === "real") return "number";
  return kind === "boolean" ? "boolean" : "text";
}
