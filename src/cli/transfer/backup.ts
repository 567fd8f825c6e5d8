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
import { partsOf } from "./whole/save.ts";
import { Survey, totpNotice } from "./whole/survey.ts";

export const help = `Usage: fyso-gateway backup FILE [--all] [--tenant SLUG]

Saves all of a tenant's records and channel messages, exactly, for \`restore\`.

  --all          For owners: also the settings, roles, declared fields, platform APIs, providers and users. The file
                 then holds password hashes.
  --tenant SLUG  With the operator token: whose.

${CONNECTION_HELP}`;

async function* recordsOf(gateway: Client, tally: Tally): AsyncGenerator<Entry> {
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
  const { gateway, tenant, file, isWhole } = await connectAsAdmin(args, help);
  const tally = new Tally();
  const survey = new Survey();
  async function* entries(): AsyncGenerator<Entry> {
    for await (const part of isWhole ? partsOf(gateway, tenant, tally) : []) {
      survey.note(part);
      yield part;
    }
    yield* recordsOf(gateway, tally);
  }

  // An earlier backup of that name stays until the new one is whole.
  const unfinished = `${file}.unfinished`;
  try {
    // A file that is left over would keep its mode.
    await rm(unfinished, { force: true });
    await pipeline(
      backupLines(tenant, entries(), isWhole),
      createWriteStream(unfinished, { flags: "wx", mode: 0o600, flush: true }),
    );
    await rename(unfinished, file);
  } catch (error) {
    await rm(unfinished, { force: true }).catch(() => {});
    throw explainFileError(file, error);
  }
  tally.summarise(`Saved ${tenant} to ${file}:`);
  if (!isWhole) return;
  const notices = [
    "It also holds the settings, roles, declared fields, platform APIs and providers.",
    ...survey.gaps(),
    ...totpNotice("On another deployment, these users will have lost their authenticator app (TOTP):", survey.withTotp),
    "The file holds password hashes and personal data. Only you can read it: keep it so.",
  ];
  console.log(notices.join("\n"));
}
