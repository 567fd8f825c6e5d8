import { expect, test } from "vitest";
import { ok, refusalOf, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();
const BOTS = "/api/auth/bots";
const MINUTE = 60_000;

const identify = ({ name, secret }, caller = shop.admin) => caller.post(`${BOTS}/identify`, { name, secret });
const guess = ({ name }) => identify({ name, secret: "wrong" });

test("a name is checked and unique, and a bot gets neither * nor a manage flag nor another tenant", async () => {
  const register = (fields) => shop.admin.post(`${BOTS}/register`, { name: "a-bot", ...fields });
  for (const name of ["ab", "-abc", "abc-", "Abc", "a_b", "a".repeat(51)])
    expect(await statusOf(register({ name })), name).toBe(400);
  for (const permissions of [{ entities: { "*": ["read"] } }, { canManageUsers: true }])
    expect(await statusOf(register({ permissions }))).toBe(400);
  expect(await refusalOf(register({ tenantSlug: "another" }))).toBe("403 TENANT_MISMATCH");
  expect(tally(await times(3, () => register()))).toEqual({ 201: 1, 409: 2 });
});

test("a token reaches the listed entities for an hour", async () => {
  const bot = await shop.bot(READ_PRODUCTS);
  expect(bot).toMatchObject({ expiresIn: 3600, permissions: { entities: READ_PRODUCTS } });
  expect(await Promise.all([bot.caller.get(PRODUCTS), bot.caller.post(PRODUCTS, {})].map(statusOf))).toEqual([
    200, 403,
  ]);
  await gateway.advance(60 * MINUTE);
  expect(await statusOf(bot.caller.get(PRODUCTS))).toBe(401);
});

test("a new secret and a revocation each end the tokens", async () => {
  const bot = await shop.bot(READ_PRODUCTS);
  await ok(bot.caller.get(PRODUCTS));
  const renewed = await ok(shop.admin.post(`${BOTS}/${bot.id}/reset-secret`));
  expect(await statusOf(bot.caller.get(PRODUCTS))).toBe(401);

  const caller = gateway.visitor.as((await ok(identify(renewed))).token);
  await ok(caller.get(PRODUCTS));
  await ok(shop.admin.post(`${BOTS}/${bot.id}/revoke`, { revoked: true }));
  const answers = [
    caller.get(PRODUCTS),
    identify(renewed),
    guess(bot),
    shop.admin.post(`${BOTS}/${bot.id}/reset-secret`),
  ];
  expect(await Promise.all(answers.map(statusOf))).toEqual([401, 403, 401, 404]);
});

test("a bot identifies without an admin's key only where the tenant allows it", async () => {
  const bot = await shop.bot();
  expect(await statusOf(identify(bot, shop.guest))).toBe(401);
  await shop.settings({ botSelfIdentifyEnabled: true });
  expect(await statusOf(identify(bot, shop.guest))).toBe(200);
});

test("from the fifth failure in a row the lock grows, and parallel guesses do not outrun it", async () => {
  const bot = await shop.bot();
  const lockMinutes = async () =>
    Math.round((Date.parse((await ok(shop.admin.get(BOTS)))[0].lockedUntil) - gateway.now()) / MINUTE);
  await times(4, () => guess(bot));
  await ok(identify(bot));
  await times(4, () => guess(bot));
  await ok(identify(bot));

  for (const minutes of [1, 5, 30, 60, 120, 120]) {
    expect(tally(await times(20, () => guess(bot)))).toEqual({ 401: 20 });
    expect(await statusOf(identify(bot))).toBe(401);
    expect(await lockMinutes()).toBe(minutes);
    await gateway.advance(minutes * MINUTE);
  }
  await guess(bot);
  expect(await statusOf(identify(await ok(shop.admin.post(`${BOTS}/${bot.id}/reset-secret`))))).toBe(200);
});
