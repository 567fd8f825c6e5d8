import { stat } from "node:fs/promises";
import { hasStatus } from "../../client/errors.ts";
import { type Client, GatewayError } from "../../client/index.ts";
import { mappedTables } from "../../sheets/index.ts";
import { batchesOf, type Collection, halvesOf, importBatch, MAX_BATCH_BYTES } from "../../sheets/transfer.ts";
import { CONNECTION_HELP, connectAsAdmin } from "../connection.ts";
import { CliError, explainFileError } from "../errors.ts";
import { isPart, readBackup } from "./backup-file.ts";
import { Tally } from "./backup-tally.ts";
import { restoreWhole } from "./whole/restore.ts";
import { Survey } from "./whole/survey.ts";

export const help = `Usage: fyso-gateway restore FILE [--all] [--tenant SLUG]

Puts a backup's records and messages back as they were, into the same tenant or another. Records that are not in the
backup stay, and mapped tables of your own database are left out. If it is interrupted, run it again.

  --all          For owners: also the settings, roles, declared fields, platform APIs, providers and users that
                 \`backup --all\` saved. A user whom this changes is signed out.
  --tenant SLUG  With the operator token: where to.

${CONNECTION_HELP}`;

/** A store that refuses this many is unlikely to take the rest. */
const MAX_REFUSED = 20;

const idOf = (record: string) => JSON.stringify(JSON.parse(record).id);

const isAboutRecords = (error: unknown) => hasStatus(error, 400, 413);

/** Each record goes back in one write, so wherever this stops, a record is either as it was or as in the backup. */
class Restore {
  readonly tally = new Tally();
  /** A line for each record that the store would not take. */
  readonly refused: string[] = [];
  readonly #gateway: Client;

  constructor(gateway: Client) {
    this.#gateway = gateway;
  }

  async from(file: string, leftOut: string[]): Promise<void> {
    for await (const { collection, records } of portionsOf(file)) {
      if (collection.area === "entities" && leftOut.includes(collection.name)) continue;
      // This brings back an entity whose records were all deleted.
      if (records.length === 0) await this.#put(collection, []);
      for await (const batch of batchesOf(records)) await this.#put(collection, batch);
    }
  }

  /**
   * A refused batch is retried in halves, so that one record does not hold up the others. That also separates the two
   * copies of a record that was deleted and recreated while the backup ran, and the later copy wins.
   */
  async #put(collection: Collection, records: string[]): Promise<void> {
    try {
      await importBatch(this.#gateway, collection, records, { replace: true });
      this.tally.add(collection, records.length);
    } catch (error) {
      const [first, second] = records;
      if (!isAboutRecords(error) || !first || this.refused.length === MAX_REFUSED) throw error;
      if (second) {
        for (const half of halvesOf(records)) await this.#put(collection, half);
      } else {
        this.refused.push(`  ${collection.name} ${idOf(first)}: ${error.message}`);
      }
    }
  }
}

/** The records in portions that fit in memory. Each collection begins with an empty one. */
async function* portionsOf(file: string): AsyncGenerator<{ collection: Collection; records: string[] }> {
  let collection: Collection | undefined;
  let [records, length] = [[] as string[], 0];
  for await (const entry of readBackup(file)) {
    if (isPart(entry)) continue;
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

/** Reads the whole file, and so checks it. */
async function contentsOf(file: string) {
  const entities: string[] = [];
  const survey = new Survey();
  try {
    for await (const entry of readBackup(file)) {
      if (isPart(entry)) survey.note(entry);
      else if (typeof entry !== "string" && entry.area === "entities") entities.push(entry.name);
    }
  } catch (error) {
    throw explainFileError(file, error);
  }
  return { entities, survey, holdsAll: survey.setup.settings.length > 0 };
}

const isReadableByOthers = async (file: string) =>
  process.platform !== "win32" && ((await stat(file)).mode & 0o044) > 0;

export async function run(args: string[]): Promise<void> {
  const { gateway, tenant, file, isWhole } = await connectAsAdmin(args, help);
  const { entities, survey, holdsAll } = await contentsOf(file);
  const tables = await mappedTables(gateway);
  const leftOut = entities.filter((name) => tables.has(name));
  if (leftOut.length > 0)
    console.log(`Left out, since tables of your own database are never restored into: ${leftOut.join(", ")}.`);
  if (isWhole && !holdsAll) console.log("This backup was made without --all, so it holds only records and messages.");
  if (!isWhole && holdsAll) console.log("Left out, since --all is not given: the backup's settings, roles and users.");
  if (holdsAll && (await isReadableByOthers(file)))
    console.log(`${file} holds password hashes, and others can read it. Restrict it with chmod 600.`);

  const restore = new Restore(gateway);
  const { tally, refused } = restore;
  const restoreRecords = () => restore.from(file, leftOut);
  const notices: string[] = [];
  const problems: string[] = [];
  try {
    if (isWhole && holdsAll)
      await restoreWhole({ gateway, tenant, file, survey, tally, notices, problems, restoreRecords });
    else await restoreRecords();
  } catch (error) {
    if (!(error instanceof GatewayError)) throw error;
    problems.push(`${error.message} It is safe to run this again.`);
  }
  if (refused.length > 0) problems.push("The store refused these records, and keeps what it had of them:", ...refused);
  tally.summarise(problems.length > 0 ? "Restored so far:" : `Restored ${file} into ${tenant}:`);
  if (notices.length > 0) console.log(notices.join("\n"));
  if (problems.length > 0) throw new CliError(problems.join("\n"));
}
