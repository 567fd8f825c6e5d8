import { afterAll, expect, test } from "vitest";
import { startGateway } from "../../support/runtime.js";
import { createWorkspace } from "../../support/workspace.js";

// A gateway of their own: a write that an earlier test left waiting would wake by the real clock, between two steps.

const gateway = await startGateway();
afterAll(gateway.stop);

const visit = ({ admin }) => admin.get("/api/auth/me");
const state = async () => (await gateway.probe())[0];
const counted = ({ id }) =>
  gateway.database
    .prepare("SELECT coalesce(sum(count), 0) AS n FROM activity WHERE tenant_id = ? AND period = 'day'")
    .bind(id)
    .first("n");

test("a failed write doubles the pause, and what comes meanwhile is written later", async () => {
  const shop = await createWorkspace(gateway);
  await visit(shop);
  await expect.poll(() => counted(shop)).toBe(1);
  const failures = () => gateway.logs.filter((line) => line.includes("activity write failed")).length;
  await gateway.withFaults({ activity: "throw" }, async () => {
    // Five reach the longest pause, whatever earlier writes have made of it.
    for (const count of [1, 2, 3, 4, 5]) {
      await gateway.advance(400_000);
      await visit(shop);
      await expect.poll(failures).toBe(count);
    }
  });
  for (const seconds of [120, 120, 81]) {
    await gateway.advance(seconds * 1000);
    await visit(shop);
  }
  await expect.poll(() => counted(shop)).toBe(4);
  const [failed, written] = (await state()).activityWrites.slice(-2);
  expect(written.at - failed.at).toBeGreaterThanOrEqual(320_000);
});

test("a slow write is kept, and doubles the pause too, up to 320 seconds", async () => {
  const shop = await createWorkspace(gateway);
  async function writeAfter(seconds, count) {
    await gateway.advance(seconds * 1000);
    await visit(shop);
    await expect.poll(() => counted(shop)).toBe(count);
  }
  await gateway.withFaults({ activity: { takesMs: 600 } }, async () => {
    for (const count of [1, 2, 3, 4, 5]) await writeAfter(400, count);
  });
  await writeAfter(317, 6);
  const [slow, next] = (await state()).activityWrites.slice(-2);
  expect(Math.round((next.at - slow.at) / 1000)).toBeGreaterThanOrEqual(320);
});
