import { hasStatus } from "../client/errors.ts";
import { type Client, GatewayError } from "../client/index.ts";
import { plannedRecords } from "./grouping/records.ts";
import { counted, FileError, type ImportPlan, type ImportProgress, ImportStopped, type Source } from "./plan.ts";
import { batchesOf, halvesOf, importBatch } from "./transfer.ts";
import { textToSend } from "./updates.ts";

/** Makes the next item while the caller is busy with the last. A failure to make it is thrown in its turn. */
async function* readingAhead<Item>(items: AsyncGenerator<Item>): AsyncGenerator<Item> {
  try {
    for (let next = await items.next(); !next.done; ) {
      // The pause lets the caller's request leave first.
      const coming = new Promise((resolve) => setTimeout(resolve, 1)).then(() => items.next());
      coming.catch(() => {});
      yield next.value;
      next = await coming;
    }
  } finally {
    await items.return(undefined);
  }
}

/**
 * Sends the records in order, a batch at a time, after the first `skip`.
 * A `signal` stops it between two batches. Throws `ImportStopped`.
 */
export async function runImport(
  gateway: Client,
  entity: string,
  file: Source,
  plan: ImportPlan,
  onProgress?: (done: ImportProgress) => void,
  { skip = 0, signal }: { skip?: number; signal?: AbortSignal } = {},
): Promise<ImportProgress> {
  const done = { created: 0, updated: 0 };
  /** The line numbers of the records that are read but not yet stored. */
  const lines: number[] = [];
  let [inFlight, skipped] = [0, 0];

  async function* texts() {
    let count = 0;
    for await (const record of plannedRecords(file, plan)) {
      if (++count <= skip) {
        skipped++;
        continue;
      }
      lines.push(record.line);
      yield textToSend(record, plan);
    }
    if (count !== plan.count) throw new FileError("The file has changed since it was checked.");
  }

  /** A batch goes in halves if the stored records that it would change are too large together. */
  async function store(batch: string[]): Promise<void> {
    if (signal?.aborted) throw new FileError("The import was interrupted.");
    inFlight = batch.length;
    try {
      const { created, updated } = await importBatch(gateway, { area: "entities", name: entity }, batch, {
        key: plan.key,
      });
      lines.splice(0, batch.length);
      done.created += created;
      done.updated += updated;
      onProgress?.({ ...done });
    } catch (error) {
      if (!(hasStatus(error, 413) && batch.length > 1)) throw error;
      for (const half of halvesOf(batch)) await store(half);
    }
  }

  try {
    for await (const batch of readingAhead(batchesOf(texts()))) await store(batch);
    return done;
  } catch (error) {
    const stored = skipped + done.created + done.updated;
    const reason =
      hasStatus(error, 401) && stored > skipped
        ? "The credential is no longer valid."
        : (error as Error).message.replace(/records\.(\d+)\.?/g, (_, index) => `Line ${lines[Number(index)]}: `);
    const isUnsure = error instanceof GatewayError && (error.status < 400 || error.status >= 500);
    const message = [
      reason,
      stored > 0
        ? `The first ${stored.toLocaleString("en")} of ${counted(plan.count, "record")} are stored.`
        : !isUnsure && "Nothing is stored.",
      isUnsure &&
        `The ${inFlight.toLocaleString("en")} from line ${lines[0]} on got no clear answer: either all of them are stored, or none.`,
      (stored > 0 || isUnsure) &&
        (plan.isRepeatable
          ? "Importing the file again is safe."
          : "There is no key, so importing the whole file again would add each stored record a second time."),
    ];
    throw new ImportStopped(message.filter(Boolean).join(" "), done, isUnsure ? inFlight : 0);
  }
}
