import { expect, test } from "vitest";
import { ok, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { LOGIN, PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();
const [A, B] = ["https://a.example", "https://b.example"];

const from = (Origin, caller) => caller.with({ Origin }).get(PRODUCTS);
const preflight = (Origin, Host) =>
  gateway.visitor
    .with({ Origin, Host, "Access-Control-Request-Method": "GET", "Access-Control-Request-Headers": "x-public-key" })
    .send("OPTIONS", PRODUCTS);

test("entries are normalised on saving", async () => {
  const allowedOrigins = [
    " HTTPS://Shop.Example:443/ ",
    "https://shop.example",
    "http://localhost:3000",
    "https://*.Bücher.example",
    "capacitor://localhost",
  ];
  expect((await shop.settings({ allowedOrigins })).allowedOrigins).toEqual([
    "https://shop.example",
    "http://localhost:3000",
    "https://*.xn--bcher-kva.example",
    "capacitor://localhost",
  ]);
});

test.each([
  ["shop.example", "write https://shop.example"],
  ["localhost:3000", "write http://localhost:3000"],
  ["https://shop.example/cart", "write https://shop.example"],
  ["*", "leave the list empty"],
  ["null", "must be an origin"],
  ["https://a.*.example", "must be an origin"],
  ["https://user@shop.example", "must be an origin"],
])("the entry %s is refused with the right spelling", async (entry, advice) => {
  const { error } = await shop.admin.post("/api/auth/api-keys", { label: "A", allowedOrigins: [entry] });
  expect(error).toMatchObject({ details: ["allowedOrigins.0"], message: expect.stringContaining(advice) });
});

test("a request is held to its key's list, else the tenant's, else none", async () => {
  const [listed, open, user] = [
    await shop.publicKey(READ_PRODUCTS, { allowedOrigins: [A] }),
    await shop.publicKey(),
    await shop.user({ role: "admin" }),
  ];
  const statuses = (origin) => Promise.all([listed, open, user].map(({ caller }) => statusOf(from(origin, caller))));
  expect(await statuses(B)).toEqual([403, 200, 200]);
  await shop.settings({ allowedOrigins: [B] });
  expect([await statuses(A), await statuses(B), await statuses("null")]).toEqual([
    [200, 403, 403],
    [403, 200, 200],
    [403, 403, 403],
  ]);
  expect(await statuses(gateway.visitor.url)).toEqual([200, 200, 200]);
  expect(await statusOf(listed.caller.get(PRODUCTS))).toBe(200);
  expect((await shop.guest.with({ Origin: A }).post(LOGIN, {})).error.code).toBe("ORIGIN_NOT_ALLOWED");
  await ok(shop.admin.patch(listed.path, { allowedOrigins: [] }));
  expect(await statusOf(from(B, listed.caller))).toBe(200);
});

test("a page can read every answer but the refusal of its origin, which costs no quota", async () => {
  const { caller } = await shop.publicKey(READ_PRODUCTS, { allowedOrigins: [A], rateLimitPerMin: 1 });
  const refused = await from(B, caller);
  expect(refused).toMatchObject({ status: 403, error: { code: "ORIGIN_NOT_ALLOWED" }, headers: { vary: "Origin" } });
  expect(refused.headers).not.toHaveProperty("access-control-allow-origin");

  const answers = [
    await from(A, caller),
    await from(A, caller),
    await caller.with({ Origin: A }).get("/api/roles"),
    await from(A, gateway.visitor),
  ];
  expect(answers.map(({ status }) => status)).toEqual([200, 429, 403, 401]);
  for (const { headers } of answers) {
    expect(headers).toMatchObject({ "access-control-allow-origin": A, vary: "Origin" });
    expect(headers["access-control-expose-headers"]).toMatch(/X-Request-Id.*X-RateLimit-Remaining.*Retry-After/);
    expect(headers).not.toHaveProperty("access-control-allow-credentials");
  }
});

test("a preflight passes on a shared host; on a tenant's, for its list and those of its active keys", async () => {
  const host = `${shop.slug}.localhost`;
  expect(await preflight(B, host)).toMatchObject({
    status: 204,
    headers: {
      "access-control-allow-origin": B,
      "access-control-allow-headers": "x-public-key",
      "access-control-max-age": "7200",
    },
  });
  await shop.settings({ allowedOrigins: [A] });
  await expect.poll(() => statusOf(preflight(B, host))).toBe(403);
  expect(
    await Promise.all([preflight(A, host), preflight(B, host), preflight(B, "shared.example")].map(statusOf)),
  ).toEqual([204, 403, 204]);
  const key = await shop.publicKey(READ_PRODUCTS, { allowedOrigins: [B] });
  expect(await statusOf(preflight(B, host))).toBe(204);
  await ok(shop.admin.delete(key.path));
  await expect.poll(() => statusOf(preflight(B, host))).toBe(403);
});
