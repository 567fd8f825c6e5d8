import { SeenKeys } from "../../rules/record-key.ts";
import type { Entity } from "../entity.ts";
import { type Column, FileError, forShell, type Grouping, listed, type Part } from "../plan.ts";
import { type FileRecord, givenIn } from "../reading/rows.ts";
import { partOf } from "./parts.ts";

const LISTS: Record<string, Part[]> = { variants: ["variant", "other"], images: ["image", "rowImage"] };

function assertListsAreFree(columns: Column[]): void {
  const taken = columns.find(({ field }) => Object.hasOwn(LISTS, field));
  if (!taken) return;
  let name = `source_${taken.field}`;
  while (columns.some(({ field }) => field === name)) name += "_2";
  throw new FileError(`Grouping makes a list named ${taken.field}, so that column needs another name.`, {
    option: "fields",
    choices: [`${taken.header || taken.field}=${name}`],
  });
}

/** Counts each group's rows, so that a later reading knows when a group is whole. */
export async function planGroups(rows: AsyncIterable<FileRecord>, columns: Column[], key: string): Promise<Grouping> {
  const kept = columns.filter(({ type }) => type !== "skip");
  assertListsAreFree(kept);
  const parts = new Map(kept.map((column) => [column.field, partOf(column, key)]));
  const lists = Object.keys(LISTS).filter((name) => [...parts.values()].some((part) => LISTS[name]?.includes(part)));
  const grouping: Grouping = { key, parts, lists, places: new SeenKeys(key), sizes: [], rows: 0 };
  const { places, sizes } = grouping;
  for await (const row of rows) {
    const json = givenIn(row, key);
    if (!json || /^[[{]|^"\s*"$/.test(json)) {
      const problem = `the rows are grouped by ${key}, so each needs text or a number in it.`;
      throw new FileError(problem, { line: row.line, option: "groupBy" });
    }
    const place = places.placeOf(json) ?? sizes.length;
    if (place === sizes.length) places.add(json, place);
    sizes[place] = (sizes[place] ?? 0) + 1;
    grouping.rows++;
  }
  return grouping;
}

export const noteOnShopify = ({ header }: Column): string =>
  `This looks like a Shopify file, in which each variant and each further image is a row. To make one record of each product, group the rows by ${header} (--group-by ${forShell(header)}).`;

/** `disagreements` has the first line on which each field differs within a group. */
export function notesOnGroups({ parts, lists }: Grouping, disagreements: Map<string, number>, entity?: Entity) {
  const differing = [...disagreements].map(([field, line]) => `${field} on line ${line}`);
  const lacking = [...(entity?.types.keys() ?? [])].filter((path) => {
    const [list = "", field] = path.split(".");
    return field && lists.includes(list) && !parts.has(field);
  });
  return [
    differing.length > 0 &&
      `Rows of one group disagree: ${listed(differing)}. The record has the first value, and a later one stays with its row's variant or image.`,
    lacking.length > 0 &&
      `The file has no column for ${listed(lacking)}. A stored list is replaced whole, so the records that are updated lose those values.`,
  ].filter((note) => note !== false);
}
