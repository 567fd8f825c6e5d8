import { execFileSync } from "node:child_process";
import { createHash, createHmac } from "node:crypto";
import { existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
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
const LIST_APPLIED = `new (require("node:sqlite").DatabaseSync)(process.argv[1], { readOnly: true })
  .prepare("SELECT json_group_array(name) AS names FROM d1_migrations").get().names`;

function appliedIn(file: string): string[] {
  if (!existsSync(file)) return [];
  const node = nodeForWrangler();
  try {
    return JSON.parse(execFileSync(node, ["-p", LIST_APPLIED, file], { encoding: "utf8", stdio: "pipe" }));
  } catch {
    return [];
  }
}

/** Asks the database itself, which is far quicker than a run of wrangler. In any doubt the answer is no. */
export function hasAllMigrations(stateFolder: string, configFile: string): boolean {
  const database = inEffect(readConfig(configFile)).d1_databases?.find(({ binding }) => binding === "DB");
  if (!database || Object.keys(database).some((setting) => /^(migrations|preview)_/.test(setting))) return false;
  const applied = appliedIn(databaseFile(stateFolder, database.database_id ?? database.binding));
  const names = readdirSync(join(dirname(configFile), "migrations"));
  return names.every((name) => !name.endsWith(".sql") || applied.includes(name));
}
