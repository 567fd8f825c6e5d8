import { type Column, counted, type ImportPlan, type Layout } from "../../sheets/index.ts";

const FORMATS = { csv: "CSV", json: "JSON", jsonl: "JSON Lines" };
const ORDERS = { dmy: "day first", mdy: "month first" };

export const records = (count: number): string => counted(count, "record");

/** Text from a file must not send control sequences to the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, " ");

const typeOf = ({ type, decimal, dates }: Column) =>
  [type, decimal === "," && "decimal comma", dates && ORDERS[dates]].filter(Boolean).join(", ");

export const describeLayout = ({ format, encoding, delimiter }: Layout): string =>
  [FORMATS[format], encoding, delimiter && `split at ${JSON.stringify(delimiter)}`].filter(Boolean).join(", ");

export function describePlan(name: string, plan: ImportPlan): string {
  const { count, columns, notes, grouping } = plan;
  const origin = grouping ? ` from ${counted(grouping.rows, "row")}, grouped by ${grouping.key}` : "";
  const rows = [["Column", "Field", "Type"], ...columns.map((column) => [column.header, column.field, typeOf(column)])];
  const widths = [0, 1].map((at) => Math.min(45, Math.max(...rows.map((row) => row[at]?.length ?? 0))));
  return [
    `${name}: ${describeLayout(plan)}, ${records(count)}${origin}`,
    "",
    ...rows.map((row) => `  ${row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join("  ")}`),
    "",
    ...notes.map((note) => `Note: ${note}`),
  ]
    .map(printable)
    .join("\n");
}
