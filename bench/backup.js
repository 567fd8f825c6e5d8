import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { CLI } from "../test/support/dev.js";
import { WORDPRESS } from "../test/support/foreign-hashes.js";
import { ok } from "../test/support/http.js";
import { createWorkspace, USERS } from "../test/support/workspace.js";
import { rounded } from "./compare.js";
import { startGateway } from "./runtimes.js";

const PER_IMPORT = 250;

async function shopWith(runtime, users) {
  const shop = await createWorkspace(runtime);
  const roleIds = [(await shop.role({})).id];
  for (let from = 0; from < users; from += PER_IMPORT) {
    const batch = Array.from({ length: PER_IMPORT }, (_, index) => ({
      email: `shopper-${from + index}@example.com`,
      name: "Shopper",
      passwordHash: WORDPRESS.hash,
      roleIds,
    }));
    await ok(shop.admin.post(`${USERS}/import`, { users: batch }));
  }
  return shop;
}

async function secondsFor(command, { admin }, path, users) {
  const env = { FYSO_API_URL: admin.url, FYSO_API_KEY: admin.headers.Authorization.split(" ")[1] };
  const start = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, [CLI, command, "--all", path], { env });
  assert.match(stdout, new RegExp(`user accounts: ${users.toLocaleString("en")}\n`));
  return rounded((performance.now() - start) / 1000);
}

/** Each command from start to end, once, from one deployment to a new tenant of another. */
export async function measureBackup() {
  const [first, second] = [await startGateway(), await startGateway()];
  const folder = mkdtempSync(join(tmpdir(), "fyso-backup-"));
  const path = join(folder, "shop.jsonl");
  try {
    const rows = [];
    for (const users of [1000, 10_000]) {
      const backupSeconds = await secondsFor("backup", await shopWith(first, users), path, users);
      const restoreSeconds = await secondsFor("restore", await createWorkspace(second), path, users);
      rows.push({ name: `${users.toLocaleString("en")} users`, backupSeconds, restoreSeconds });
    }
    return rows;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
