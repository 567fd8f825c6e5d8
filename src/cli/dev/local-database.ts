// Reads the local D1 database's file, which is far quicker than a run of wrangler.

import { execFileSync } from "node:child_process";
import { createHash, createHmac } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { inEffect, readConfig } from "../wrangler/config.ts";
import { nodeForWrangler } from "../wrangler/run.ts";

const D1_NAMESPACE = "miniflare-D1DatabaseObject";

/** Wrangler keeps a local database in a Durable Object, whose file is named by an ID made from the database's. */
function databaseFile(stateFolder: string, databaseId: string): string {
  const key = createHash("sha256").update(D1_NAMESPACE).digest();
  const sign = (data: string | Buffer) => createHmac("sha256", key).update(data).digest().subarray(0, 16);
  const firstHalf = sign(databaseId);
  const objectId = Buffer.concat([firstHalf, sign(firstHalf)]).toString("hex");
  return join(stateFolder, "v3/d1", D1_NAMESPACE, `${objectId}.sqlite`);
}

/** Runs on wrangler's Node, since Node 20 has no SQLite. */
const PRINT_ROWS = `JSON.stringify(new (require("node:sqlite").DatabaseSync)(process.argv[1], { readOnly: true })
  .prepare(process.argv[2]).all())`;

/** Gives nothing in any doubt. */
export function selectLocally<Row>(stateFolder: string, configFile: string, query: string): Row[] | undefined {
  const database = inEffect(readConfig(configFile)).d1_databases?.find(({ binding }) => binding === "DB");
  if (!database || Object.keys(database).some((setting) => /^(migrations|preview)_/.test(setting))) return undefined;
  const file = databaseFile(stateFolder, database.database_id ?? database.binding);
  if (!existsSync(file)) return undefined;
  const node = nodeForWrangler();
  try {
    return JSON.parse(execFileSync(node, ["-p", PRINT_ROWS, file, query], { encoding: "utf8", stdio: "pipe" }));
  } catch {
    return undefined;
  }
}
