import { afterAll, expect, test } from "vitest";
import { inLanes, ok, refusalOf, statusOf, tally } from "../../support/http.js";
import { startGateway } from "../../support/runtime.js";
import { createWorkspace } from "../../support/workspace.js";

// The lease is long, and time passes by moving the clock, so that the counts do not depend on the machine's speed.

const LEASE_MS = 20_000;
const ME = "/api/auth/me";

const gateway = await startGateway({ vars: { ACCESS_LEASE_MS: String(LEASE_MS) }, skipsLeases: true });
afterAll(gateway.stop);
const shops = await inLanes(4, 40, () => createWorkspace(gateway));

const visit = (some = shops) => inLanes(8, some.length, (index) => some[index].admin.get(ME));
const state = async () => (await gateway.probe())[0];
const writes = async () => (await state()).activityWrites.length;
const run = (text, ...params) => gateway.database.prepare(text).bind(...params);
const counted = ({ id }) =>
  run("SELECT coalesce(sum(count), 0) AS n FROM activity WHERE tenant_id = ? AND period = 'day'", id).first("n");
const lastRenewed = async () =>
  JSON.parse((await state()).statements.find(([text]) => text.includes("AS wanted"))[1][0]);

test("40 busy tenants cost two reads a lease, and their activity is one batch", async () => {
  await visit();
  const { d1 } = await gateway.countCalls(async () => {
    for (let step = 0; step < 6; step++) {
      await gateway.advance(LEASE_MS / 2 + 1);
      expect(tally(await visit())).toEqual({ 200: 40 });
    }
  });
  expect(d1).toBeGreaterThanOrEqual(6);
  expect(d1).toBeLessThanOrEqual(7);
  // A write that was slow on a busy machine has put the next one off.
  await gateway.advance(400_000);
  await visit([await createWorkspace(gateway)]);
  await expect.poll(() => Promise.all(shops.map(counted))).toEqual(Array(40).fill(7));
  expect(await writes()).toBeLessThanOrEqual(10);
});

test("after a pause one read serves them all, and without it no expired lease is used", async () => {
  await gateway.advance(5 * LEASE_MS);
  expect(tally(await gateway.withFaults({ d1: "throw" }, visit))).toEqual({ 503: 40 });
  await visit();
  await gateway.advance(5 * LEASE_MS);
  expect(await gateway.countCalls(visit)).toMatchObject({ d1: 1 });
});

test("a renewal that another tenant's request began carries a revocation", async () => {
  const key = await shops[1].apiKey();
  await ok(key.caller.get(ME));
  await ok(shops[1].admin.delete(key.path));
  await visit([shops[0]]);
  expect(await lastRenewed()).toContain(shops[1].id);
  expect(await statusOf(key.caller.get(ME))).toBe(401);
});

test("idle tenants drop out of the renewals", async () => {
  for (let round = 0; round < 21; round++) {
    await gateway.advance(LEASE_MS);
    await visit([shops[0]]);
  }
  expect(await lastRenewed()).toEqual([shops[0].id]);
});

test("a batch leaves out the tenant that is being deleted, and keeps the others", async () => {
  const [gone, kept] = [await createWorkspace(gateway), await createWorkspace(gateway)];
  await visit([gone, kept]);
  await run("UPDATE tenants SET deleting_since = created_at WHERE id = ?", gone.id).run();
  const before = await counted(gone);
  await gateway.advance(400_000);
  await visit([gone, kept]);
  await expect.poll(() => counted(kept)).toBe(2);
  expect(await counted(gone)).toBe(before);
});

test("with ACTIVITY=off the routes say so", async ({ onTestFinished }) => {
  const quiet = await startGateway({ vars: { ACTIVITY: "off" } });
  onTestFinished(quiet.stop);
  const { admin, apiKey } = await createWorkspace(quiet);
  expect(await ok(admin.get(ME))).toMatchObject({ isActivityOn: false });
  expect(await ok(shops[0].admin.get(ME))).toMatchObject({ isActivityOn: true });
  for (const path of ["/api/activity", "/api/activity/refusals"]) {
    expect(await refusalOf(admin.get(path))).toBe("409 CONFLICT");
    expect((await admin.get(path)).error.message).toContain("switched off");
  }
  const { key } = await apiKey();
  expect(await ok(admin.post("/api/activity/inspect", { credential: key }))).toMatchObject({ cause: null });

  // The other gateway writes a later request, so this one has had the time to write its own.
  const before = await writes();
  await gateway.advance(400_000);
  await visit([shops[0]]);
  await expect.poll(writes).toBeGreaterThan(before);
  expect((await quiet.probe())[0].activityWrites).toEqual([]);
});
