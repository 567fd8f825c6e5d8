import { type Client, GatewayError } from "../client/index.ts";
import { OWN_FIELDS } from "../rules/values.ts";
import { membersOf, objectOf } from "../sheets/json-text.ts";
import { patiently } from "../sheets/patience.ts";
import { batchesOf, bytesOf, type Collection, importBatch, MAX_BATCH_BYTES, sending } from "../sheets/transfer.ts";
import { readBackup } from "./backup-file.ts";
import { Tally } from "./backup-tally.ts";
import { CONNECTION_HELP, connectAsAdmin } from "./connection.ts";
import { CliError, explainFileError } from "./errors.ts";

export const help = `Usage: fyso-gateway restore FILE [--tenant SLUG]

Puts a backup's records and messages back as they were, into the same tenant or another. Records that are not in the
backup stay. If it is interrupted, run it again.

  --tenant SLUG  With the operator token: where to.

${CONNECTION_HELP}`;

/** Updates can grow a record beyond one request, so it goes back as it grew: a few fields at a time. */
async function restoreLarge(gateway: Client, collection: Collection, record: string): Promise<void> {
  const members = membersOf(record);
  const own = members.filter(([name]) => OWN_FIELDS.includes(name));
  const send = (part: typeof members, replace = false) =>
    importBatch(gateway, collection, [objectOf([...own, ...part])], { replace });
  const fields = members.filter((member) => !own.includes(member)).map((member) => objectOf([member]));

  await send([], true);
  for await (const group of batchesOf(fields)) {
    const [first = ""] = group;
    if (bytesOf(first) <= MAX_BATCH_BYTES || collection.area === "channels") {
      await send(group.flatMap(membersOf));
      continue;
    }
    // This field filled a request by itself, and leaves no room for an import's wrapping.
    const params = { entity: collection.name, id: JSON.parse(objectOf(own)).id };
    const exact = sending(gateway, first.startsWith('{"data":') ? `{"data":${first}}` : first);
    await patiently(() => exact.call("PATCH /api/entities/{entity}/records/{id}", { params, body: {} }));
    await send([]);
  }
}

async function restoreRecords(gateway: Client, collection: Collection, records: string[], tally: Tally): Promise<void> {
  for await (const batch of batchesOf(records)) {
    const [first = ""] = batch;
    if (bytesOf(first) > MAX_BATCH_BYTES) await restoreLarge(gateway, collection, first);
    else await importBatch(gateway, collection, batch, { replace: true });
    tally.add(collection, batch.length);
  }
}

/** The records in portions that fit in memory. Each collection begins with an empty one. */
async function* portionsOf(file: string): AsyncGenerator<{ collection: Collection; records: string[] }> {
  let collection: Collection | undefined;
  let [records, length] = [[] as string[], 0];
  for await (const entry of readBackup(file)) {
    if (collection && records.length > 0 && (typeof entry !== "string" || length > 4 * MAX_BATCH_BYTES)) {
      yield { collection, records };
      [records, length] = [[], 0];
    }
    if (typeof entry === "string") {
      records.push(entry);
      length += entry.length;
    } else {
      collection = entry;
      yield { collection, records: [] };
    }
  }
  if (collection && records.length > 0) yield { collection, records };
}

export async function run(args: string[]): Promise<void> {
  const { gateway, tenant, file } = await connectAsAdmin(args, help);
  try {
    for await (const _ of readBackup(file));
  } catch (error) {
    throw explainFileError(file, error);
  }
  const tally = new Tally();
  try {
    for await (const { collection, records } of portionsOf(file)) {
      // This brings back an entity whose records were all deleted.
      if (records.length === 0) await importBatch(gateway, collection, []);
      tally.add(collection, 0);
      await restoreRecords(gateway, collection, records, tally);
    }
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    tally.summarise("Restored so far:");
    throw new CliError(`${error.message} It is safe to run this again.`);
  }
  tally.summarise(`Restored ${file} into ${tenant}:`);
}
