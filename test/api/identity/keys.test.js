import { describe, expect, test } from "vitest";
import { ok, refusalOf, statusOf } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { PRODUCTS, PUBLIC_KEYS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();
const { visitor } = gateway;
const DAY = 86_400_000;

const reads = (key) => statusOf(visitor.as(key).get(PRODUCTS));

describe.each([
  ["fyso_ak_", (fields) => shop.apiKey(fields)],
  ["fyso_pk_", (fields) => shop.publicKey(READ_PRODUCTS, fields)],
  ["fyso_pkey_", (fields) => shop.platformKey(READ_PRODUCTS, fields)],
])("a %s key", (prefix, create) => {
  test("is shown once, and dies with a revocation that may be repeated", async () => {
    const { key, path, keyPrefix } = await create();
    expect(key).toMatch(new RegExp(`^${prefix}[A-Za-z0-9]{50}$`));
    expect(key.startsWith(keyPrefix)).toBe(true);
    expect(await ok(shop.admin.get(path))).not.toHaveProperty("key");
    expect(await reads(key)).toBe(200);

    const revoked = await ok(shop.admin.delete(path));
    expect(revoked.status).toBe("revoked");
    expect(await reads(key)).toBe(401);
    // Its last use is written in the background.
    expect({ ...(await ok(shop.admin.delete(path))), lastUsedAt: revoked.lastUsedAt }).toEqual(revoked);
    expect(await statusOf(shop.admin.post(`${path}/rotate`))).toBe(409);
    expect(await statusOf(shop.admin.patch(path, { label: "Back" }))).toBe(409);
  });

  test("keeps what an edit does not name, and its counters", async () => {
    const { caller, path } = await create({
      allowedOrigins: ["https://a.example"],
      rateLimitPerMin: 5,
      rateLimitPerDay: 50,
    });
    await ok(caller.get(PRODUCTS));
    expect(await ok(shop.admin.patch(path, { rateLimitPerMin: 7 }))).toMatchObject({
      label: "A key",
      allowedOrigins: ["https://a.example"],
      rateLimitPerDay: 50,
    });
    expect((await caller.get(PRODUCTS)).headers).toMatchObject({
      "x-ratelimit-limit": "7",
      "x-ratelimit-remaining": "5",
    });
  });

  test("shares one quota and one expiry with its old secret during the grace", async () => {
    const old = await create({ ttlDays: 3, rateLimitPerMin: 2 });
    const fresh = await ok(shop.admin.post(`${old.path}/rotate`, { graceSeconds: 100 }));
    expect(fresh).toMatchObject({ id: old.id, expiresAt: old.expiresAt });
    expect([await reads(old.key), await reads(fresh.key), await reads(old.key)]).toEqual([200, 200, 429]);
    await gateway.advance(101_000);
    expect([await reads(old.key), await reads(fresh.key)]).toEqual([401, 200]);
    await gateway.advance(3 * DAY);
    expect(await reads(fresh.key)).toBe(401);
    expect((await ok(shop.admin.get(old.path))).status).toBe("expired");
  });

  test("loses every earlier secret when it is rotated without a grace", async () => {
    const first = await create();
    const second = await ok(shop.admin.post(`${first.path}/rotate`, { graceSeconds: 604_800 }));
    const third = await ok(shop.admin.post(`${first.path}/rotate`));
    expect(await Promise.all([first, second, third].map(({ key }) => reads(key)))).toEqual([401, 401, 200]);
    expect(await statusOf(shop.admin.post(`${first.path}/rotate`, { graceSeconds: 604_801 }))).toBe(400);
  });
});

test("a public key has an expiry and limits by default and always; other keys only if asked", async () => {
  const key = await shop.publicKey();
  expect(key).toMatchObject({ scopes: ["records:read"], rateLimitPerMin: 60, rateLimitPerDay: 1000 });
  expect(Math.round((Date.parse(key.expiresAt) - gateway.now()) / DAY)).toBe(90);
  expect(await statusOf(shop.admin.patch(key.path, { rateLimitPerMin: null }))).toBe(400);
  expect(await shop.apiKey()).toMatchObject({ expiresAt: null, rateLimitPerMin: null, rateLimitPerDay: null });

  const admin = (await ok(shop.admin.get("/api/roles"))).find(({ name }) => name === "admin");
  for (const fields of [
    { ttlDays: 0 },
    { ttlDays: 366 },
    { scopes: [] },
    { scopes: ["records:write"] },
    { roleId: admin.id },
  ]) {
    expect(
      await statusOf(shop.admin.post(PUBLIC_KEYS, { label: "A", roleId: key.roleId, ...fields })),
      JSON.stringify(fields),
    ).toBe(400);
  }
  expect(await statusOf(shop.admin.delete(`/api/auth/api-keys/${key.id}`))).toBe(404);
});

test("a public key reads only within its scopes and its role, whatever else the role has", async () => {
  await Promise.all([shop.record({}), shop.record({}, "contacts")]);
  const role = await shop.role({ products: ["read", "create"] }, { canManageUsers: true });
  const records = (await shop.key(PUBLIC_KEYS, { roleId: role.id })).caller;
  const channels = (await shop.key(PUBLIC_KEYS, { roleId: role.id, scopes: ["channels:read"] })).caller;
  const paths = [
    PRODUCTS,
    "/api/entities/contacts/records",
    "/api/entities/Products/records",
    "/api/entities",
    "/api/channels",
    "/api/auth/tenant/users",
  ];
  const statuses = (caller) => Promise.all(paths.map((path) => statusOf(caller.get(path))));
  expect(await statuses(records)).toEqual([200, 403, 403, 200, 403, 403]);
  expect(await statuses(channels)).toEqual([403, 403, 403, 403, 200, 403]);
  expect(await ok(records.get("/api/entities"))).toEqual([{ name: "products" }]);
  expect((await ok(records.get("/api/auth/me"))).permissions).toMatchObject({
    entities: READ_PRODUCTS,
    canManageUsers: false,
  });
});

test("Bearer wins and has no fall-back; other schemes are ignored; each header takes its own kinds", async () => {
  const [secret, open] = [(await shop.apiKey()).key, (await shop.publicKey()).key];
  const kind = async (headers) => (await visitor.with(headers).get("/api/auth/me")).data?.kind;
  expect(await kind({ Authorization: `bEaReR ${secret}`, "X-Public-Key": open })).toBe("api_key");
  expect(await kind({ Authorization: "Basic YTpi", "X-API-Key": secret })).toBe("api_key");
  for (const Authorization of ["Bearer wrong", "Bearer"])
    expect(await kind({ Authorization, "X-API-Key": secret })).toBeUndefined();
  expect(await kind({ "X-Public-Key": secret })).toBeUndefined();
  expect(await kind({ "X-API-Key": open })).toBeUndefined();
});

test("missing, mistyped, expired and revoked keys get the same 401, and a typo costs no look-up", async () => {
  const [expired, revoked] = [await shop.apiKey({ ttlDays: 1 }), await shop.apiKey()];
  await ok(shop.admin.delete(revoked.path));
  await gateway.advance(DAY);
  const mistyped = visitor.as(revoked.key.replace(/(?<=^.{20})./, (letter) => (letter === "a" ? "b" : "a")));
  expect((await gateway.countCalls(() => mistyped.get(PRODUCTS))).d1).toBe(0);
  const answers = await Promise.all(
    [visitor, mistyped, expired.caller, revoked.caller].map((caller) => caller.get(PRODUCTS)),
  );
  expect(new Set(answers.map(({ status, error }) => `${status} ${error.message}`)).size).toBe(1);
  expect(answers[0].status).toBe(401);
});

describe("a platform API", () => {
  const MATRIX = { "*": { reader: ["read"] }, deals: { reader: ["create"], editor: ["update"] } };
  const keyOf = (api, role) => shop.key(`/api/apis/${api.id}/keys`, { role, label: undefined });

  test("gives each role its column of the matrix, with * for every entity", async () => {
    const api = await shop.api(MATRIX, ["reader", "editor"]);
    const [reader, editor] = [(await keyOf(api, "reader")).caller, (await keyOf(api, "editor")).caller];
    const deal = await ok(reader.post("/api/entities/deals/records", { value: 5 }));
    expect(await statusOf(reader.get("/api/entities/constructor/records"))).toBe(200);
    expect(await refusalOf(reader.post(PRODUCTS, {}))).toBe("403 FORBIDDEN");
    expect(await statusOf(editor.get("/api/entities/constructor/records"))).toBe(403);
    expect(await ok(editor.patch(`/api/entities/deals/records/${deal.id}`, { won: true }))).toEqual({ id: deal.id });
  });

  test("revokes the keys of a dropped role for good, and all of them when it is deleted", async () => {
    const api = await shop.api(MATRIX, ["reader", "editor"]);
    const [reader, editor] = [await keyOf(api, "reader"), await keyOf(api, "editor")];
    const narrowed = await ok(shop.admin.put(`/api/apis/${api.id}`, { roles: ["reader"] }));
    expect(narrowed.permissions.deals).toEqual({ reader: ["create"] });
    await ok(shop.admin.put(`/api/apis/${api.id}`, { roles: ["reader", "editor"], permissions: MATRIX }));
    expect([await reads(reader.key), await reads(editor.key)]).toEqual([200, 401]);
    await ok(shop.admin.delete(`/api/apis/${api.id}`));
    expect(await reads(reader.key)).toBe(401);
  });

  test("refuses a slug in use, an unknown role, and * beside a field rule", async () => {
    const api = await shop.api({});
    const create = (fields) =>
      statusOf(shop.admin.post("/api/apis", { name: "A", slug: "free", roles: ["a"], permissions: {}, ...fields }));
    expect(await create({ slug: api.slug.toUpperCase() })).toBe(409);
    expect(await create({ permissions: { deals: { b: ["read"] } } })).toBe(400);
    expect(
      await create({ permissions: { "*": { a: ["read"] }, deals: { a: { actions: ["read"], fields: ["x"] } } } }),
    ).toBe(400);
    expect(await statusOf(shop.admin.post(`/api/apis/${api.id}/keys`, { role: "stranger" }))).toBe(400);
  });
});
