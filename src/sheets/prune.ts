import { SeenKeys } from "../rules/record-key.ts";
import type { Entity } from "./entity.ts";
import { plannedRecords } from "./grouping/records.ts";
import { counted, FileError, type ImportOptions, type ImportPlan, listed, type Source, shown } from "./plan.ts";
import { cellOf, givenIn, tableRows } from "./reading/rows.ts";
import { stateOf } from "./record-state.ts";
import { matchOf } from "./updates.ts";

/** Up to this many records may be deleted without a question, even if they are most of the entity. */
const FEW = 20;

/** What is left of a key when a spreadsheet has changed its case, spaces, zeros or punctuation. */
const gistOf = (json: string) =>
  cellOf(json)
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[.,]0+$/, "")
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replace(/^0+(?=.)/, "");

function assertWhole({ count, isRepeatable, skipLines = [] }: ImportPlan): void {
  if (count === 0) throw new FileError("The file has no records, so pruning would empty the entity.");
  if (!isRepeatable) throw new FileError("Pruning needs a key that every record of the file has.", { option: "key" });
  if (skipLines.length > 0)
    throw new FileError(
      "Pruning needs the whole file, since a skipped line may be a record. Remove such lines from it.",
    );
}

/** Each record's key, as the entity will have it. */
async function* keysOf(file: Source, plan: ImportPlan): AsyncGenerator<string> {
  for await (const record of plannedRecords(file, plan))
    yield matchOf(record, plan)?.key ?? givenIn(record, plan.key) ?? "null";
}

async function compare(file: Source, plan: ImportPlan, entity: Entity) {
  const { key } = plan;
  const [inFile, inBoth] = [new SeenKeys(key), new SeenKeys(key)];
  for await (const json of keysOf(file, plan)) inFile.add(json, 0);

  const stale = new Map<string, string>();
  const staleKeys = new Map<string, string>();
  let [matched, keyless] = [0, 0];
  for await (const stored of entity.records({ isRequired: true })) {
    // The strings are copied, because a slice of a page would keep all of its text in memory.
    const json = structuredClone(stored.get(key) ?? "null");
    if (/^(?:null|""|[[{].*)$/s.test(json)) keyless++;
    else if (inFile.placeOf(json) !== undefined) inBoth.add(json, matched++);
    else {
      stale.set(structuredClone(cellOf(stored.get("id") ?? "")), stateOf(stored));
      staleKeys.set(gistOf(json), json);
    }
  }
  return { stale, staleKeys, inBoth, matched, keyless };
}

type Comparison = Awaited<ReturnType<typeof compare>>;

async function shortLastLine(file: Source, plan: ImportPlan): Promise<number | undefined> {
  let [width, short] = [0, undefined as number | undefined];
  for await (const { line, cells } of tableRows(file, plan)) {
    width ||= cells.findLastIndex(Boolean) + 1;
    short = cells.length < width ? line : undefined;
  }
  return short;
}

/** A sign that the file is cut off, or that its keys are not the entity's. */
async function doubtAbout(file: Source, plan: ImportPlan, { stale, staleKeys, inBoth, matched }: Comparison) {
  for await (const json of keysOf(file, plan)) {
    const alike = inBoth.placeOf(json) === undefined && staleKeys.get(gistOf(json));
    if (alike)
      return `the file's ${plan.key} ${shown(cellOf(json))} may be the stored ${shown(cellOf(alike))} in another spelling`;
  }
  if (matched === 0) return `no ${plan.key} of the file is stored, so it may be another file or the wrong key`;
  const line = plan.format === "csv" && (await shortLastLine(file, plan));
  if (line) return `line ${line} has fewer cells than the header, so the file may be cut off`;
  if (stale.size > Math.max(FEW, matched)) return "that is more than half of them, so the file may be incomplete";
  return undefined;
}

/** Adds to the plan the stored records whose key the file lacks, and notes that count them. Refuses where in doubt. */
export async function planPruning(file: Source, plan: ImportPlan, { pruneUpTo }: ImportOptions, entity?: Entity) {
  assertWhole(plan);
  if (!entity) {
    plan.notes.push("The records that pruning would delete were not counted, since that needs the gateway.");
    return;
  }
  const comparison = await compare(file, plan, entity);
  const { stale, staleKeys, keyless } = comparison;
  const amount = `${counted(stale.size, "record")} of ${entity.name}`;
  const refusal = (reason: string) =>
    new FileError(`Pruning would delete ${amount}, but ${reason}.`, {
      option: "pruneUpTo",
      choices: [String(stale.size)],
    });
  if (pruneUpTo !== undefined && stale.size > pruneUpTo) throw refusal(`only ${pruneUpTo} may go`);
  const doubt = pruneUpTo === undefined && stale.size > 0 && (await doubtAbout(file, plan, comparison));
  if (doubt) throw refusal(doubt);

  plan.stale = stale;
  const examples = listed(
    [...staleKeys.values()].map((json) => shown(cellOf(json))),
    stale.size,
  );
  plan.notes.push(
    stale.size > 0
      ? `After the import, pruning deletes ${amount} that the file no longer has: ${examples}.`
      : "There is nothing to prune.",
  );
  if (keyless > 0) plan.notes.push(`Pruning keeps ${counted(keyless, "record")} without a value in ${plan.key}.`);
}
