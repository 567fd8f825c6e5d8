import { expect, test } from "vitest";
import { ok, refusalOf, statusOf } from "../../../support/http.js";
import { useGateway } from "../../../support/suite.js";
import { LOGIN, PASSWORD, USERS } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway();

const [UNICODE, ASCII] = ["ana@bücher.example", "ana@xn--bcher-kva.example"];

test("a dead credential is ignored on the routes for anyone, once a header or the host names the tenant", async () => {
  await shop.settings({ selfRegistrationEnabled: true, passwordResetEnabled: true });
  const { email, token, caller } = await shop.user();
  await ok(caller.post("/api/auth/tenant/logout"));
  const body = { email, password: PASSWORD };

  for (const [index, dead] of [token, "null"].entries()) {
    const stale = gateway.visitor.as(dead);
    const named = stale.with({ "X-Tenant-ID": shop.slug });
    expect(await statusOf(named.post(LOGIN, body))).toBe(200);
    expect(await statusOf(stale.with({ Host: `${shop.slug}.localhost` }).post(LOGIN, body))).toBe(200);
    expect(await statusOf(named.post("/api/auth/tenant/forgot-password", { email }))).toBe(200);
    expect(
      await statusOf(named.post("/api/auth/tenant/register", { ...body, name: "New", email: `${index}@example.com` })),
    ).toBe(201);
    expect(await statusOf(stale.post(LOGIN, body))).toBe(401);
    expect(await statusOf(named.get("/api/auth/me"))).toBe(401);
  }
});

test.each([
  [UNICODE, ASCII],
  [ASCII, UNICODE],
])("%s also signs in as %s, which cannot become a second account", async (stored, other) => {
  await shop.settings({ passwordResetEnabled: true });
  const { id } = await shop.account({ email: stored });
  expect((await ok(shop.guest.post(LOGIN, { email: other, password: PASSWORD }))).user).toMatchObject({
    id,
    email: stored,
  });
  expect(await refusalOf(shop.admin.post(USERS, { email: other, name: "B", password: PASSWORD }))).toBe("409 CONFLICT");
  expect(await statusOf(shop.admin.patch(`${USERS}/${(await shop.account()).id}`, { email: other }))).toBe(409);

  await ok(shop.guest.post("/api/auth/tenant/forgot-password", { email: other }));
  await expect.poll(async () => (await gateway.mails()).find(({ text }) => text.includes(shop.slug))?.to).toBe(ASCII);
});

test("two accounts that exist already under both spellings keep working", async () => {
  const first = await shop.account({ email: UNICODE });
  const second = await shop.account({ password: "another password" });
  await gateway.database.prepare("UPDATE users SET email = ? WHERE id = ?").bind(ASCII, second.id).run();
  const idOf = async (email, password) => (await ok(shop.guest.post(LOGIN, { email, password }))).user.id;

  expect(await idOf(ASCII, PASSWORD)).toBe(first.id);
  expect(await idOf(UNICODE, PASSWORD)).toBe(first.id);
  expect(await idOf(ASCII, "another password")).toBe(second.id);
  expect(await ok(shop.admin.patch(`${USERS}/${second.id}`, { email: ASCII, name: "B" }))).toMatchObject({ name: "B" });
});

test("a reset page with a fragment gets the token before the #", async () => {
  await shop.settings({ passwordResetEnabled: true, passwordResetUrl: "https://app.example/#/reset" });
  const { email } = await shop.account();
  await ok(shop.guest.post("/api/auth/tenant/forgot-password", { email }));
  await expect
    .poll(async () => (await gateway.mails()).find(({ to }) => to === email)?.text)
    .toMatch(/https:\/\/app\.example\/\?\S*token=\w+#\/reset/);
});

test("users are found by part of an email or a name", async () => {
  const { id } = await shop.account({ email: "100%@example.com", name: "Baker" });
  await shop.account({ email: "1000@example.com" });
  for (const search of ["0%", "BAK"])
    expect(await ok(shop.admin.get(`${USERS}?${new URLSearchParams({ search })}`))).toMatchObject([{ id }]);
});
