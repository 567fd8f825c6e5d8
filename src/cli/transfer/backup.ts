import { createWriteStream } from "node:fs";
import { rename, rm } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import type { Client } from "../../client/index.ts";
import { withRetries } from "../../sheets/retry.ts";
import { exportedPages } from "../../sheets/transfer.ts";
import { CONNECTION_HELP, connectAsAdmin } from "../connection.ts";
import { explainFileError } from "../errors.ts";
import { backupLines, type Entry } from "./backup-file.ts";
import { Tally } from "./backup-tally.ts";

export const help = `Usage: fyso-gateway backup FILE [--tenant SLUG]

Saves all of a tenant's records and channel messages, exactly, for \`restore\`. Declared fields, keys, roles and users
are not in it.

  --tenant SLUG  With the operator token: whose.

${CONNECTION_HELP}`;

async function* everything(gateway: Client, tally: Tally): AsyncGenerator<Entry> {
  for (const area of ["entities", "channels"] as const) {
    for (const { name } of await withRetries(() => gateway.call(`GET /api/${area}`))) {
      const collection = { area, name };
      yield collection;
      for await (const records of exportedPages(gateway, collection)) {
        yield* records;
        tally.add(collection, records.length);
      }
    }
  }
}

export async function run(args: string[]): Promise<void> {
  const { gateway, tenant, file } = await connectAsAdmin(args, help);
  const tally = new Tally();
  // An earlier backup of that name stays until the new one is whole.
  const unfinished = `${file}.unfinished`;
  try {
    await pipeline(
      backupLines(tenant, everything(gateway, tally)),
      createWriteStream(unfinished, { mode: 0o600, flush: true }),
    );
    await rename(unfinished, file);
  } catch (error) {
    await rm(unfinished, { force: true }).catch(() => {});
    throw explainFileError(file, error);
  }
  tally.summarise(`Saved ${tenant} to ${file}:`);
}
