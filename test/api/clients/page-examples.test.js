import { afterAll, expect, test } from "vitest";
import { ok } from "../../support/http.js";
import { startGateway } from "../../support/runtime.js";
import { createWorkspace } from "../../support/workspace.js";

const gateway = await startGateway();
afterAll(gateway.stop);

const uuid = expect.stringMatching(/^[0-9a-f-]{36}$/);

test("the REST examples of Fyso's authentication page work, in the page's order", async () => {
  const shop = await createWorkspace(gateway, "my-workspace");
  await shop.record({ name: "Mug", cost_price: 4 });
  await shop.record({ name: "Wholesale desk" }, "contacts");
  const role = await shop.role({ products: { actions: ["read"], excludeFields: ["cost_price"] } });
  await shop.account({
    email: "user@example.com",
    password: "securepassword",
    name: "Jane",
    permissions: { entities: { contacts: ["read"] } },
  });
  const { visitor } = gateway;
  const admin = shop.admin.with({ "Content-Type": "application/json" });

  // API keys
  expect(await ok(admin.get("/api/entities"))).toEqual([{ name: "contacts" }, { name: "products" }]);

  // Platform API keys
  const api = await admin.post("/api/apis", {
    name: "Partner CRM API",
    slug: "partner-crm",
    roles: ["viewer", "editor"],
    permissions: {
      contacts: { viewer: ["read"], editor: ["read", "create", "update"] },
      deals: { viewer: ["read"], editor: ["read", "create", "update", "delete"] },
    },
  });
  expect(api.status).toBe(201);
  const platform = await admin.post(`/api/apis/${api.data.id}/keys`, {
    role: "viewer",
    label: "Partner A read access",
    ttlDays: 365,
  });
  expect(platform).toMatchObject({
    status: 201,
    success: true,
    data: { key: expect.stringMatching(/^fyso_pkey_/), role: "viewer" },
  });
  const partner = visitor.as(platform.data.key);
  expect(await partner.get("/api/entities/contacts/records")).toMatchObject({ status: 200, data: { total: 1 } });
  expect((await partner.post("/api/entities/contacts/records", { data: { name: "New Contact" } })).status).toBe(403);

  // Public keys
  const { data: publicKey, ...created } = await admin.post("/api/auth/public-keys", {
    label: "Public product catalog",
    roleId: role.id,
    scopes: ["records:read"],
    ttlDays: 180,
    allowedOrigins: ["https://mystore.com"],
    rateLimitPerMin: 120,
    rateLimitPerDay: 10000,
  });
  expect(created).toMatchObject({ status: 201, success: true });
  expect(publicKey.key).toMatch(/^fyso_pk_/);
  for (const headers of [
    { "X-Public-Key": publicKey.key },
    { Authorization: `Bearer ${publicKey.key}` },
    { "X-Anon-Key": publicKey.key },
  ]) {
    const { items } = await ok(visitor.with(headers).get("/api/entities/products/records"));
    expect(Object.keys(items[0])).toEqual(["id", "name", "createdAt", "updatedAt"]);
    for (const method of ["POST", "PUT", "DELETE"]) {
      expect((await visitor.with(headers).send(method, "/api/entities/products/records", {})).status).toBe(401);
    }
  }

  // Bots
  const bot = await admin.post("/api/auth/bots/register", { name: "inventory-agent", tenantSlug: "my-workspace" });
  const identity = { id: uuid, name: "inventory-agent", tenantSlug: "my-workspace" };
  expect(bot).toMatchObject({
    status: 201,
    success: true,
    data: { ...identity, secret: expect.stringMatching(/^\w{40,}$/) },
  });
  const identify = (secret) => admin.post("/api/auth/bots/identify", { name: "inventory-agent", secret });
  expect(await identify(bot.data.secret)).toMatchObject({
    status: 200,
    success: true,
    data: { ...identity, tenantId: shop.id },
  });
  expect(await ok(admin.get("/api/auth/bots"))).toMatchObject([identity]);
  const { secret } = await ok(admin.post(`/api/auth/bots/${bot.data.id}/reset-secret`));
  expect((await identify(bot.data.secret)).status).toBe(401);
  expect(await admin.post(`/api/auth/bots/${bot.data.id}/revoke`)).toMatchObject({
    status: 200,
    data: { revoked: true },
  });
  expect((await identify(secret)).status).toBe(403);

  // Tenant user login
  const login = await visitor
    .with({ "X-Tenant-ID": "my-workspace" })
    .post("/api/auth/tenant/login", { email: "user@example.com", password: "securepassword" });
  expect(login).toMatchObject({ status: 200, success: true, data: { token: expect.stringMatching(/^eyJhbGci/) } });
  expect(login.data.user).toEqual({ id: uuid, email: "user@example.com", name: "Jane", role: "member" });
  expect((await visitor.as(login.data.token).get("/api/entities/contacts/records")).status).toBe(200);
});
