import { type Client, GatewayError } from "../client/index.ts";
import { patiently } from "./patience.ts";
import { FileError, type ImportPlan, type ImportProgress, ImportStopped, type Source } from "./plan.ts";
import { recordsOf } from "./rows.ts";
import { batchesOf, importBatch } from "./transfer.ts";

/** The key 100 does not find the stored "100", so every record would be made a second time. */
async function assertKeyMatches(gateway: Client, entity: string, { key, columns }: ImportPlan): Promise<void> {
  const column = columns.find(({ field }) => field === key);
  if (key === "id" || !column || column.isForced) return;
  const fields = await patiently(() => gateway.call("GET /api/entities/{entity}/fields", { params: { entity } }));
  const stored = fields.find(({ fieldKey }) => fieldKey === key)?.fieldType;
  if ([stored, column.type].sort().join() !== "number,text") return;
  throw new FileError(
    `The key ${key} is ${column.type} in this file but ${stored} in ${entity}, so no record would be found.`,
    {
      option: "types",
      choices: [`${key}=${stored}`],
    },
  );
}

/**
 * Sends the records in order, a batch at a time, after the first `skip`.
 * A `signal` stops it between two batches. Throws `ImportStopped`, or a `FileError` before any write.
 */
export async function runImport(
  gateway: Client,
  entity: string,
  file: Source,
  plan: ImportPlan,
  onProgress?: (done: ImportProgress) => void,
  { skip = 0, signal }: { skip?: number; signal?: AbortSignal } = {},
): Promise<ImportProgress> {
  await assertKeyMatches(gateway, entity, plan);
  const done = { created: 0, updated: 0 };
  /** Of the records that are read but not yet stored. */
  const lines: number[] = [];
  let [inFlight, skipped] = [0, 0];

  async function* texts() {
    let count = 0;
    for await (const { line, text } of recordsOf(file, plan, plan.columns)) {
      if (++count <= skip) {
        skipped++;
        continue;
      }
      lines.push(line);
      yield text;
    }
    if (count !== plan.count) throw new FileError("The file has changed since it was checked.");
  }

  try {
    for await (const batch of batchesOf(texts())) {
      if (signal?.aborted) throw new FileError("The import was interrupted.");
      inFlight = batch.length;
      const { created, updated } = await importBatch(gateway, { area: "entities", name: entity }, batch, {
        key: plan.key,
      });
      lines.splice(0, batch.length);
      done.created += created;
      done.updated += updated;
      onProgress?.({ ...done });
    }
    return done;
  } catch (error) {
    const reason = (error as Error).message.replace(
      /records\.(\d+)\.?/g,
      (_, index) => `Line ${lines[Number(index)]}: `,
    );
    const stored = skipped + done.created + done.updated;
    const isUnsure = error instanceof GatewayError && (error.status < 400 || error.status >= 500);
    const message = [
      reason,
      stored > 0 ? `The first ${stored} of ${plan.count} records are stored.` : !isUnsure && "Nothing is stored.",
      isUnsure &&
        `The ${inFlight} from line ${lines[0]} on got no clear answer: either all of them are stored, or none.`,
      (stored > 0 || isUnsure) &&
        (plan.isRepeatable
          ? "Importing the file again is safe."
          : "There is no key, so importing the whole file again would add those twice."),
    ];
    throw new ImportStopped(message.filter(Boolean).join(" "), done, isUnsure ? inFlight : 0);
  }
}
