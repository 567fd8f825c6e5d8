import { expect, test } from "vitest";
import { ok, refusalOf, statusOf, tally, times } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";
import { createWorkspace, LOGIN, PASSWORD, PRODUCTS, unique } from "../../support/workspace.js";

const { gateway, shop } = await useGateway({ vars: { BASE_DOMAIN: "Gateway.example" } });
const { operator, visitor } = gateway;

const tenantSeenBy = async (caller) => (await ok(caller.get("/api/auth/me"))).tenant?.slug;
const attach = ({ slug }, hostname) => operator.post(`/api/auth/tenants/${slug}/domains`, { hostname });

test("a tenant is created with its key and owner, once", async () => {
  const owner = { email: " Owner@Example.com ", password: PASSWORD, name: "Owner" };
  const answers = await times(3, () => operator.post("/api/auth/tenants", { slug: " Acme ", name: "Acme", owner }));
  expect(tally(answers)).toEqual({ 201: 1, 409: 2 });
  expect(await tenantSeenBy(visitor.as(answers.find(({ success }) => success).data.apiKey))).toBe("acme");
  const login = await ok(
    visitor.with({ "X-Tenant-Slug": "ACME" }).post(LOGIN, { email: "owner@example.com", password: PASSWORD }),
  );
  expect(login.user.role).toBe("owner");
  for (const slug of ["a.b", "-a", shop.id])
    expect(await statusOf(operator.post("/api/auth/tenants", { slug, name: "A" }))).toBe(400);
});

test("the tenant comes from X-Tenant-ID, X-Tenant-Slug, the credential, then the host", async () => {
  const [second, third] = [await createWorkspace(gateway), await createWorkspace(gateway)];
  const host = { Host: `${third.slug}.gateway.example` };
  expect(await tenantSeenBy(operator.with({ "X-Tenant-ID": shop.id, "X-Tenant-Slug": second.slug, ...host }))).toBe(
    shop.slug,
  );
  expect(await tenantSeenBy(operator.with({ "X-Tenant-Slug": second.slug, ...host }))).toBe(second.slug);
  expect(await tenantSeenBy(shop.admin.with(host))).toBe(shop.slug);
  expect(await tenantSeenBy(operator.with(host))).toBe(third.slug);
  expect(await refusalOf(operator.with({ "X-Forwarded-Host": host.Host }).get(PRODUCTS))).toBe("400 TENANT_REQUIRED");
  expect(await refusalOf(operator.with({ "X-Tenant-ID": "nobody" }).get(PRODUCTS))).toBe("404 NOT_FOUND");
});

test("a header that names any other tenant is a mismatch, whether or not it exists", async () => {
  for (const headers of [{ "X-Tenant-ID": "nobody" }, { "X-Tenant-ID": shop.slug, "X-Tenant-Slug": "nobody" }]) {
    expect(await refusalOf(shop.admin.with(headers).get(PRODUCTS))).toBe("403 TENANT_MISMATCH");
  }
});

test("a host names its tenant whatever its case, port or final dot, until it is detached", async () => {
  expect((await ok(attach(shop, " Bücher.Example. "))).hostname).toBe("xn--bcher-kva.example");
  for (const Host of ["XN--bcher-kva.example.:8443", `${shop.slug}.localhost:1`, `${shop.slug}.GATEWAY.example.`]) {
    expect(await tenantSeenBy(operator.with({ Host })), Host).toBe(shop.slug);
  }
  expect(await tenantSeenBy(operator.with({ Host: `a.${shop.slug}.gateway.example` }))).toBeUndefined();
  await ok(operator.delete(`/api/auth/tenants/${shop.slug}/domains/${encodeURIComponent("bücher.example")}`));
  expect(await tenantSeenBy(operator.with({ Host: "xn--bcher-kva.example" }))).toBeUndefined();
});

test("a hostname has one tenant, and is only a hostname", async () => {
  const other = await createWorkspace(gateway);
  expect(tally(await Promise.all([attach(shop, "one.example"), attach(other, "ONE.example")]))).toEqual({
    201: 1,
    409: 1,
  });
  expect(await statusOf(attach(shop, `${other.slug}.gateway.example`))).toBe(409);
  const slug = unique("later");
  await ok(attach(shop, `${slug}.gateway.example`));
  expect(await statusOf(operator.post("/api/auth/tenants", { slug, name: "Later" }))).toBe(409);
  for (const hostname of [
    "https://a.example",
    "a.example:80",
    "a.example/x",
    "*.example",
    "127.0.0.1",
    "a..example",
    "",
  ]) {
    expect(await statusOf(attach(shop, hostname)), hostname).toBe(400);
  }
});

test("a suspended tenant's credentials and logins are refused until it is resumed", async () => {
  const user = await shop.user();
  const statuses = () =>
    Promise.all(
      [
        shop.admin.get(PRODUCTS),
        user.caller.get("/api/auth/me"),
        shop.guest.post(LOGIN, { email: user.email, password: PASSWORD }),
      ].map(statusOf),
    );
  await ok(operator.patch(`/api/auth/tenants/${shop.id}`, { isActive: false }));
  expect(await statuses()).toEqual([401, 401, 401]);
  await ok(operator.patch(`/api/auth/tenants/${shop.id}`, { isActive: true }));
  expect(await statuses()).toEqual([200, 200, 200]);
});

test("settings start closed, and parallel changes of different ones all stay", async () => {
  const read = () => ok(shop.admin.get(`/api/auth/tenants/${shop.slug}/settings`));
  const initial = {
    selfRegistrationEnabled: false,
    passwordResetEnabled: false,
    botSelfIdentifyEnabled: false,
    passwordResetUrl: null,
    primaryDomain: null,
    mailReplyTo: null,
    mailTexts: {},
    selfRegistrationRoleId: null,
    userRateLimitPerMin: null,
    maxRecordBytes: null,
    warnings: [],
    allowedOrigins: [],
    sessionHours: 24,
    sessionIdleHours: null,
    developerTokensEnabled: true,
    passwordMinLength: 8,
    refuseCommonPasswords: false,
    emailCodeEnabled: false,
    requireVerifiedEmail: false,
    passkeyDomain: null,
    returnUrls: [],
    guestRoleId: null,
    selfDeletionEnabled: false,
    requireSecondFactorForAdmins: false,
    defaultPermissions: {},
  };
  expect(await read()).toEqual(initial);
  const changes = {
    selfRegistrationEnabled: true,
    allowedOrigins: ["https://a.example"],
    defaultPermissions: { viewer: { entities: { "*": ["read"] } } },
  };
  await Promise.all(Object.entries(changes).map(([name, value]) => shop.settings({ [name]: value })));
  expect(await read()).toEqual({ ...initial, ...changes, warnings: [expect.stringContaining("every entity")] });
});

test("the audit log says who changed what, newest first, and has nothing of a refused change", async () => {
  const owner = await shop.user({ role: "owner" });
  const key = await shop.publicKey();
  expect(await statusOf(owner.caller.delete(`/api/roles/${key.roleId}`))).toBe(409);
  await ok(owner.caller.delete(key.path));

  const actions = async (query) => (await ok(shop.admin.get(`/api/audit?${query}`))).map(({ action }) => action);
  expect(await actions("")).toEqual([
    "public_key.revoke",
    "public_key.create",
    "role.create",
    "user.create",
    "tenant.create",
  ]);
  expect(await actions(`targetId=${key.id}`)).toEqual(["public_key.revoke", "public_key.create"]);
  expect(await ok(shop.admin.get("/api/audit?action=public_key.revoke"))).toMatchObject([
    { targetId: key.id, actor: { kind: "user", id: owner.id, name: owner.email } },
  ]);
});
