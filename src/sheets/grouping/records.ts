import { FileError, type Grouping, type ImportPlan, type Layout, type Source, shown } from "../plan.ts";
import { cellOf, type FileRecord, givenIn, recordsOf } from "../reading/rows.ts";
import { MAX_BATCH_BYTES } from "../transfer.ts";
import { Group } from "./group.ts";

// How many unfinished groups are held at once, and how many characters they may have together.
const MAX_UNFINISHED = 20_000;
const MAX_HELD = 16_000_000;

const changed = () => new FileError("The file has changed since it was checked.");

/** A group is given out at its last row, so its rows need not be adjacent, and the order is the same each time. */
async function* grouped(rows: AsyncIterable<FileRecord>, grouping: Grouping): AsyncGenerator<FileRecord> {
  const { key, places, sizes } = grouping;
  const unfinished = new Map<number, Group>();
  let held = 0;
  for await (const row of rows) {
    const json = givenIn(row, key) ?? "null";
    const place = places.placeOf(json);
    if (place === undefined) throw changed();
    held -= unfinished.get(place)?.length ?? 0;
    const group = unfinished.get(place) ?? new Group(row, grouping);
    group.add(row);
    if (group.length > MAX_BATCH_BYTES)
      throw new FileError(`the rows with ${key} ${shown(cellOf(json))} make a record over the limit of 1 MB.`, group);
    if (group.rows === sizes[place]) {
      unfinished.delete(place);
      yield group.record();
      continue;
    }
    unfinished.set(place, group);
    held += group.length;
    if (unfinished.size > MAX_UNFINISHED || held > MAX_HELD)
      throw new FileError(`too many groups have rows further down. Sort the file by ${key}.`, { line: row.line });
  }
  if (unfinished.size > 0) throw changed();
}

/** The records as they will be sent: one for each row, or for each group. */
export function plannedRecords(file: Source, plan: Layout & Pick<ImportPlan, "columns" | "grouping">) {
  const rows = recordsOf(file, plan, plan.columns);
  return plan.grouping ? grouped(rows, plan.grouping) : rows;
}
