import { rmSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { runtimePid, temporaryFolder } from "../../support/dev.js";
import { ok, statusOf, times } from "../../support/http.js";
import { startGateway } from "../../support/runtime.js";
import { createWorkspace, PRODUCTS } from "../../support/workspace.js";

test("every acknowledged record, key, revocation and charge outlives a kill in the middle of writes", async () => {
  const resourcePersistencePath = temporaryFolder();
  onTestFinished(() => rmSync(resourcePersistencePath, { recursive: true, force: true }));
  const before = await startGateway({ resourcePersistencePath });
  const shop = await createWorkspace(before);
  const metered = await shop.apiKey({ rateLimitPerDay: 1_000_000 });

  const acknowledged = { records: [], keys: [], revocations: [], charges: [] };
  const writers = {
    records: () => shop.record({ name: "Mug" }),
    keys: () => shop.apiKey(),
    revocations: () => shop.apiKey().then((key) => ok(shop.admin.delete(key.path)).then(() => key)),
    charges: () => ok(metered.caller.get("/api/entities")),
  };
  const writing = Object.entries(writers).map(([kind, write]) =>
    times(3, async () => {
      for (let count = 0; count < 5000; count++) acknowledged[kind].push(await write());
    }).catch(() => "cut off"),
  );
  await expect.poll(() => Math.min(...Object.values(acknowledged).map(({ length }) => length))).toBeGreaterThan(15);
  process.kill(runtimePid(), "SIGKILL");
  expect(await Promise.all(writing)).toEqual(Array(4).fill("cut off"));
  await before.stop();

  const after = await startGateway({ resourcePersistencePath, schema: false });
  onTestFinished(after.stop);
  const [isolate] = after.isolates;
  const admin = shop.admin.via(isolate);
  for (const record of acknowledged.records) expect(await ok(admin.get(`${PRODUCTS}/${record.id}`))).toEqual(record);
  for (const { caller } of acknowledged.keys) expect(await statusOf(caller.via(isolate).get("/api/auth/me"))).toBe(200);
  for (const { caller } of acknowledged.revocations)
    expect(await statusOf(caller.via(isolate).get("/api/auth/me"))).toBe(401);
  const { days } = await ok(admin.get(`${metered.path}/usage`));
  expect(days.reduce((sum, { count }) => sum + count, 0)).toBeGreaterThanOrEqual(acknowledged.charges.length);
});
