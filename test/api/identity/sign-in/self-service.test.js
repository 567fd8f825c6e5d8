import { expect, test } from "vitest";
import { everythingIn } from "../../../support/database.js";
import { ok, statusOf, tally, times } from "../../../support/http.js";
import { useGateway } from "../../../support/suite.js";
import { createWorkspace, PASSWORD } from "../../../support/workspace.js";

const { gateway, shop } = await useGateway({ cheapHashes: false });

const post = (route, body, address = 1, tenant = shop) =>
  tenant.guest
    .with({ "CF-Connecting-IP": `203.0.113.${address}`, Host: "chosen.example" })
    .post(`/api/auth/tenant/${route}`, body);
const register = (email, address, more) =>
  post("register", { name: "New", email, password: PASSWORD, ...more }, address);
const reset = (link, tenant) =>
  post("reset-password", { token: link.searchParams.get("token"), new_password: "a new password" }, 1, tenant);

async function mailedLink(email) {
  const mails = async () => (await gateway.mails()).filter(({ to }) => to === email);
  const before = (await mails()).length;
  await ok(post("forgot-password", { email }));
  await expect.poll(async () => (await mails()).length).toBe(before + 1);
  return new URL(/https:\S+/.exec((await mails()).at(-1).text)[0]);
}

test("it is all off until the tenant enables it", async () => {
  const answers = [
    register("a@example.com"),
    post("forgot-password", { email: "a@example.com" }),
    post("reset-password", { token: "x", new_password: PASSWORD }),
  ];
  expect(tally(await Promise.all(answers))).toEqual({ 403: 3 });
});

test("registration makes a viewer, once per email, five times an hour per address", async () => {
  await shop.settings({ selfRegistrationEnabled: true });
  expect(await statusOf(register("a@example.com", 9, { role: "owner" }))).toBe(400);
  const answers = await times(8, () => register("a@example.com"));
  expect(tally(answers)).toEqual({ 201: 1, 409: 4, 429: 3 });
  expect(answers.find(({ success }) => success).data.role).toBe("viewer");
  expect(await statusOf(register("b@example.com", 2))).toBe(201);
});

test("a reset link leads to the gateway's own page, works once, and ends every token", async () => {
  await shop.settings({ passwordResetEnabled: true });
  const user = await shop.user();
  const link = await mailedLink(user.email);
  expect(link.href).toMatch(`https://gateway.example.com/admin/reset-password?tenant=${shop.slug}&token=`);
  expect(tally(await times(5, () => reset(link)))).toEqual({ 200: 1, 400: 4 });
  expect(await statusOf(user.caller.get("/api/auth/me"))).toBe(401);
  expect(await shop.login(user.email, "a new password")).toBeTypeOf("string");
});

test("a token yields to a newer one, lasts an hour, and is no good in another tenant", async () => {
  const other = await createWorkspace(gateway);
  await other.settings({ passwordResetEnabled: true });
  await shop.settings({ passwordResetEnabled: true, passwordResetUrl: "https://app.example/reset?lang=en#form" });
  const { email } = await shop.account();
  const [older, newer] = [await mailedLink(email), await mailedLink(email)];
  expect(newer.href).toMatch(/^https:\/\/app\.example\/reset\?lang=en&token=\w+#form$/);
  expect([await statusOf(reset(older)), await statusOf(reset(newer, other))]).toEqual([400, 400]);
  await gateway.advance(3_600_000);
  expect(await statusOf(reset(newer))).toBe(400);
});

test("the answer waits for neither the look-up nor the mail, and tells nothing of the account", async () => {
  await shop.settings({ passwordResetEnabled: true });
  const { email } = await shop.account();
  const unknown = await post("forgot-password", { email: "nobody@example.com" });
  for (const mail of ["throw", { delayMs: 20_000 }]) {
    const known = await gateway.withFaults({ mail }, () => post("forgot-password", { email }));
    expect([known.status, known.text]).toEqual([200, unknown.text]);
  }
  expect((await gateway.mails()).map(({ to }) => to)).not.toContain("nobody@example.com");
});

test("a link can be asked for three times in 15 minutes, per address and per email", async () => {
  await shop.settings({ passwordResetEnabled: true });
  expect(tally(await times(5, (index) => post("forgot-password", { email: `${index}@example.com` })))).toEqual({
    200: 3,
    429: 2,
  });
  expect(tally(await times(5, (index) => post("forgot-password", { email: "a@example.com" }, 10 + index)))).toEqual({
    200: 3,
    429: 2,
  });
});

test("no secret is in the database or in the log", async () => {
  await shop.settings({ passwordResetEnabled: true });
  const [user, bot, key] = [await shop.user(), await shop.bot(), await shop.publicKey()];
  const rotated = await ok(shop.admin.post(`${key.path}/rotate`));
  const token = (await mailedLink(user.email)).searchParams.get("token");
  await ok(shop.admin.patch(`/api/auth/tenant/users/${(await shop.account()).id}`, { password: PASSWORD }));
  await shop.admin.get(`/api/entities/products/records/${key.key}?token=${token}`);
  const last = await shop.admin.post(`/api/auth/api-keys`, { [rotated.key]: 1 });
  await expect.poll(() => gateway.logs.join()).toContain(last.headers["x-request-id"]);

  const kept = JSON.stringify([await everythingIn(gateway.database), gateway.logs]);
  expect(kept).toContain("scrypt$16384$8$5$");
  for (const secret of [PASSWORD, user.token, bot.secret, bot.token, key.key, rotated.key, token])
    expect(kept).not.toContain(secret);
});

test("the scheduled handler prunes what has expired, and audit rows past the retention", async () => {
  await shop.settings({ passwordResetEnabled: true });
  await mailedLink((await shop.user()).email);
  await ok(shop.admin.post(`${(await shop.apiKey()).path}/rotate`));
  async function rowsAfter(days) {
    await gateway.advance(days * 86_400_000);
    await gateway.probe({ runScheduled: true });
    const tables = ["sessions", "reset_tokens", "key_secrets WHERE retires_at IS NOT NULL", "audit"];
    return Promise.all(
      tables.map(
        async (table) => (await gateway.database.prepare(`SELECT count(*) AS n FROM ${table}`).first("n")) > 0,
      ),
    );
  }
  expect(await rowsAfter(0)).toEqual([true, true, true, true]);
  expect(await rowsAfter(360)).toEqual([false, false, false, true]);
  expect(await rowsAfter(6)).toEqual([false, false, false, false]);
  expect(await statusOf(shop.admin.get("/api/auth/me"))).toBe(200);
});
