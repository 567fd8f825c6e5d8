import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS } from "../../support/workspace.js";

// D1 commits a batch, and then reports an error.

const { gateway, shop } = await useGateway({ isolates: 2, vars: { ACCESS_LEASE_MS: "1000" } });

const recovering = (work) => gateway.withFaults({ d1: { afterCommit: {} } }, work);
const stayingDown = (work) => gateway.withFaults({ d1: { afterCommit: "throw" } }, work);
const elsewhere = ({ caller }) => statusOf(caller.via(gateway.isolates[1]).get("/api/auth/me"));

test("a deletion is found in the audit log, succeeds, and holds everywhere", async () => {
  const user = await shop.user();
  expect(await elsewhere(user)).toBe(200);
  expect(await recovering(() => statusOf(shop.admin.delete(user.path)))).toBe(200);
  expect(await elsewhere(user)).toBe(401);
});

test("a key that rotates itself gets its new secret", async () => {
  const { caller, path } = await shop.apiKey();
  const { key } = await recovering(() => ok(caller.post(`${path}/rotate`, {})));
  expect(await statusOf(gateway.visitor.as(key).get(PRODUCTS))).toBe(200);
  expect(await statusOf(caller.get(PRODUCTS))).toBe(401);
});

test("if the outcome cannot be learnt, the answer says so, and comes only once the change would hold", async () => {
  const key = await shop.publicKey();
  expect(await elsewhere(key)).toBe(200);
  const answer = await stayingDown(() => shop.admin.delete(key.path));
  expect(answer).toMatchObject({ status: 503, error: { message: expect.stringContaining("may have been made") } });
  expect(await elsewhere(key)).toBe(401);
});
