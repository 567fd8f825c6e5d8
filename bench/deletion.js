import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT } from "../test/support/bundle.js";
import { inLanes, ok, statusOf } from "../test/support/http.js";
import { esModule } from "../test/support/runtime.js";
import { createWorkspace, PRODUCTS, USERS } from "../test/support/workspace.js";
import { rounded } from "./compare.js";
import { median } from "./load.js";
import { startGateway, stopAll } from "./runtimes.js";

const PER_IMPORT = 1000;
const PAUSE_MS = 50;

const counted = ({ modules: [main, ...others], ...worker }) => ({
  ...worker,
  modules: [
    esModule("counted-steps.js", readFileSync(join(ROOT, "bench/workers/counted-steps.js"), "utf8")),
    esModule("worker.js", main.contents),
    ...others,
  ],
});

/** The users are written straight to D1. */
async function shopWith(runtime, records, users) {
  const shop = await createWorkspace(runtime);
  await inLanes(2, records / PER_IMPORT, (batch) => {
    const some = Array.from({ length: PER_IMPORT }, (_, index) => ({ price: batch * PER_IMPORT + index }));
    return ok(shop.admin.post("/api/entities/products/import", { records: some }));
  });
  await runtime.database
    .prepare(`WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ?2)
      INSERT INTO users (id, tenant_id, email, name, role, permissions, metadata, password_hash, created_at)
      SELECT lower(hex(randomblob(16))), ?1, i || '@example.com', 'Shopper', 'member', '{}', '{}', '', '' FROM n`)
    .bind(shop.id, users)
    .run();
  return shop;
}

async function deletionOf(records, users) {
  const runtime = await startGateway({}, { adjust: counted });
  const { operator, visitor } = runtime;
  const [shop, neighbour] = [await shopWith(runtime, records, users), await createWorkspace(runtime)];
  await neighbour.record({ name: "Mug" });
  const path = `/api/auth/tenants/${shop.id}`;
  await ok(operator.patch(path, { isActive: false }));

  const reads = [];
  const start = performance.now();
  await ok(operator.send("DELETE", path, { confirm: shop.slug }));
  while ((await statusOf(operator.get(path))) !== 404) {
    // One goes to the neighbour's store, and one to D1, which it shares.
    for (const list of [PRODUCTS, USERS]) {
      const asked = performance.now();
      await ok(neighbour.admin.get(list));
      reads.push(performance.now() - asked);
    }
    await sleep(PAUSE_MS);
  }
  const seconds = rounded((performance.now() - start) / 1000);
  const { steps, statements, objectCalls } = JSON.parse((await visitor.get("/__steps")).text);
  await stopAll();
  return {
    name: `${records.toLocaleString("en")} records, ${users.toLocaleString("en")} users`,
    seconds,
    steps,
    "most D1 statements": statements,
    "most object calls": objectCalls,
    "neighbour's median ms": rounded(median(reads)),
    "neighbour's slowest ms": rounded(Math.max(...reads)),
  };
}

/** Each tenant once, on the embedded store, from the DELETE until it is a 404. */
export const measureDeletion = async () => [await deletionOf(10_000, 1000), await deletionOf(100_000, 10_000)];
