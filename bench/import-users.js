import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { randomUUID } from "node:crypto";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import Papa from "papaparse";
import { CLI } from "../test/support/dev.js";
import { WORDPRESS } from "../test/support/foreign-hashes.js";
import { createWorkspace } from "../test/support/workspace.js";
import { rounded } from "./compare.js";
import { startGateway } from "./runtimes.js";

const ROUNDS = 3;
const GREATEST_RATIO = 12;

async function secondsFor(runtime, path, length) {
  const shop = await createWorkspace(runtime);
  const role = await shop.role({});
  const users = Array.from({ length }, (_, index) => ({
    id: randomUUID(),
    email: `shopper-${index}@example.com`,
    name: `Shopper ${index}`,
    passwordHash: WORDPRESS.hash,
    roleIds: role.id,
  }));
  writeFileSync(path, Papa.unparse(users));
  const env = { FYSO_API_URL: shop.admin.url, FYSO_API_KEY: shop.admin.headers.Authorization.split(" ")[1] };
  const start = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, [CLI, "import-users", path], { env });
  assert.match(stdout, new RegExp(`Imported ${length.toLocaleString("en")} users`));
  return (performance.now() - start) / 1000;
}

/** The command from start to end, into a new tenant each time. The sizes take turns, and each one's best time counts. */
export async function measureUserImport() {
  const runtime = await startGateway();
  const folder = mkdtempSync(join(tmpdir(), "fyso-users-"));
  const path = join(folder, "users.csv");
  try {
    let [small, large] = [Infinity, Infinity];
    for (let round = 0; round < ROUNDS; round++) {
      small = Math.min(small, await secondsFor(runtime, path, 1000));
      large = Math.min(large, await secondsFor(runtime, path, 10_000));
    }
    const ratio = rounded(large / small);
    assert.ok(ratio <= GREATEST_RATIO, `10,000 users took ${ratio} times as long as 1,000`);
    return [
      { name: "1,000 users", seconds: rounded(small), ratio: 1 },
      { name: "10,000 users", seconds: rounded(large), ratio },
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
