import { TOTP } from "otpauth";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { freePortPair } from "../../support/dev.js";
import { startDomainServices } from "../../support/domain-services.js";
import { ok, statusOf } from "../../support/http.js";
import { connectMcp } from "../../support/mcp.js";
import { SECRETS } from "../../support/runtime.js";
import { json, startStore } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { startTokenIssuer } from "../../support/token-issuer.js";
import { createWorkspace, HIDE_COST, PASSWORD, PRODUCTS, SHOPPER } from "../../support/workspace.js";

const domainServices = await startDomainServices();
afterAll(domainServices.stop);
const { gateway, shop } = await useGateway({
  vars: { ...domainServices.dnsVars, SECRETS_KEY: "s".repeat(32), ALLOW_LOOPBACK_PROVIDERS: "true" },
});

const connect = (FYSO_API_KEY, suffix = "/api") =>
  connectMcp({ FYSO_API_KEY, FYSO_API_URL: gateway.visitor.url + suffix });

test("the official client drives every tool", async () => {
  const { call, called, tools, lastText } = await connect((await shop.apiKey()).key);
  const tenantSlug = shop.slug;
  expect(await call("select_tenant", { tenantSlug })).toMatchObject({ id: shop.id, slug: tenantSlug });

  const hostname = "shop.example.org";
  domainServices.publish(...(await call("claim_domain", { hostname })).records);
  expect((await call("check_domain_claim", { hostname })).status).toBe("verified");
  expect(await call("list_domain_claims")).toMatchObject([{ hostname }]);
  expect(await call("delete_domain_claim", { hostname })).toEqual({ hostname, deleted: true });

  const role = await call("create_role", { name: "storefront", permissions: { entities: HIDE_COST } });
  expect(await call("list_roles")).toContainEqual(role);
  const key = await call("create_public_key", {
    label: "Shop",
    role_id: role.id,
    scopes: ["records:read"],
    ttl_days: 7,
    allowed_origins: ["https://a.example"],
    rate_limit_per_min: 5,
    rate_limit_per_day: 50,
  });
  expect(await call("list_public_keys")).toMatchObject([
    { id: key.id, roleId: role.id, allowedOrigins: ["https://a.example"], rateLimitPerMin: 5, rateLimitPerDay: 50 },
  ]);
  const reads = (credential) => statusOf(gateway.visitor.as(credential).get(PRODUCTS));
  expect(await reads(key.key)).toBe(200);
  await call("revoke_public_key", { key_id: key.id });
  expect(await reads(key.key)).toBe(401);

  const invitation = await call("create_invitation", { roleIds: [role.id] });
  await call("revoke_invitation", { invitationId: invitation.id });
  expect(await call("list_invitations")).toMatchObject([{ status: "revoked", roleIds: [role.id] }]);

  const { id: userId, email } = await call("create_user", { email: "a@example.com", password: PASSWORD, name: "A" });
  await call("update_user_password", { userId, newPassword: "a new password" });
  const { token } = await call("tenant_login", { tenantSlug, email, password: "a new password" });
  await call("assign_role", { userId, roleId: role.id });
  expect(await call("list_users")).toMatchObject([{ id: userId, roles: [{ name: "storefront" }] }]);
  expect(await reads(token)).toBe(200);
  await call("revoke_role", { userId, roleId: role.id });
  expect(await reads(token)).toBe(403);

  expect(await call("list_users", { search: userId })).toMatchObject([{ methods: ["password"], emailVerified: false }]);
  expect(await call("list_users", { search: "nobody" })).toEqual([]);
  expect(await call("list_user_sessions", { userId })).toMatchObject([{ method: "password" }]);
  await call("end_user_sessions", { userId });
  expect(await reads(token)).toBe(401);

  const login = { tenantSlug, email, password: "a new password" };
  const user = gateway.visitor.as((await call("tenant_login", login)).token);
  const { secret: seed } = await ok(user.post("/api/auth/tenant/me/totp"));
  const code = new TOTP({ secret: seed }).generate({
    timestamp: Date.parse((await call("list_user_sessions", { userId }))[0].createdAt),
  });
  const { recoveryCodes } = await ok(user.post("/api/auth/tenant/me/totp/confirm", { code }));
  await expect(call("tenant_login", login)).rejects.toThrow("Ask them for a code");
  await expect(call("tenant_login", { ...login, code: "wrong" })).rejects.toThrow("code");
  expect((await call("tenant_login", { ...login, code: recoveryCodes[0] })).user.id).toBe(userId);
  await call("remove_user_factors", { userId });
  expect((await call("tenant_login", login)).user.id).toBe(userId);

  await shop.settings({ guestRoleId: role.id });
  const guest = await ok(shop.guest.post("/api/auth/tenant/guest"));
  expect(await call("list_users")).toHaveLength(1);
  expect(await call("list_users", { includeGuests: true })).toContainEqual(
    expect.objectContaining({ id: guest.user.id, isGuest: true }),
  );
  expect(await call("export_user_data", { userId })).toMatchObject({ user: { email }, isComplete: true });
  expect(await call("delete_user", { userId: guest.user.id })).toMatchObject({ deleted: true, isErased: true });

  const issuer = await startTokenIssuer(gateway.now);
  onTestFinished(issuer.stop);
  const provider = await ok(shop.admin.post("/api/auth/providers", issuer.provider({ roleId: role.id })));
  expect(await call("list_providers")).toEqual([provider]);
  const outside = await ok(
    shop.guest.post("/api/auth/tenant/providers/outside/exchange", { token: await issuer.sign() }),
  );
  expect(await call("list_user_identities", { userId: outside.user.id })).toMatchObject([
    { provider: "outside", subject: "person" },
  ]);

  await shop.platformKey(HIDE_COST);
  for (const { id, apiId } of (await call("list_server_keys")).slice(1))
    await call("set_key_names_visitors", { key_id: id, api_id: apiId, names_visitors: true });
  expect((await call("list_server_keys")).map(({ namesVisitors }) => namesVisitors)).toEqual([false, true, true]);

  await expect(call("whoami_bot")).rejects.toThrow("Call identify_bot first");
  const { id, name, secret } = await call("register_bot", {
    name: "inventory-agent",
    permissions: { entities: HIDE_COST },
  });
  expect(await reads((await call("identify_bot", { name, secret })).token)).toBe(200);
  expect(await call("whoami_bot")).toMatchObject({ id, name, tenantSlug });
  await call("revoke_bot", { botId: id });
  await expect(call("whoami_bot")).rejects.toThrow("This bot is revoked");
  expect(await call("list_bots")).toMatchObject([{ id, status: "revoked" }]);

  await shop.record('{"name":"Mug","price":12,"ean":12345678901234567890}');
  await shop.record({ name: "Lamp", price: 79 });
  expect(await call("list_entities")).toMatchObject([{ name: "products", fields: { length: 3 } }]);
  expect(await call("query_records", { entity: "products", filters: "price < 30" })).toMatchObject({
    total: 1,
    items: [{ name: "Mug" }],
  });
  expect(lastText()).toContain("12345678901234567890");
  const search = { entity: "products", search: "mug" };
  expect(await call("query_records", { ...search, searchFields: ["colour", "size"] })).toMatchObject({ total: 0 });
  expect(await call("count_values", { ...search, field: "price", searchFields: ["name"] })).toEqual([
    { value: 12, count: 1 },
  ]);

  const entity = "orders";
  const fields = [
    { fieldKey: "product", fieldType: "relation", isRequired: true, config: { relatedEntity: "products" } },
  ];
  await shop.record({ product: (await shop.record({ name: "Pen" })).id }, entity);
  await shop.record({}, entity);
  expect(await call("declare_entity", { entity, fields })).toMatchObject({ storedRecords: { checked: 2, failing: 1 } });
  await expect(call("declare_entity", { entity, fields: [{ fieldKey: "a", fieldType: "colour" }] })).rejects.toThrow(
    "fieldType",
  );
  expect(await call("get_declaration", { entity })).toMatchObject({ name: entity, fields });
  expect((await call("query_records", { entity, resolveDepth: 1 })).items[0].product.name).toBe("Pen");
  expect(await call("list_declarations")).toMatchObject([{ name: entity }]);
  await call("undeclare_entity", { entity });
  expect(await call("list_declarations")).toEqual([]);

  const named = (hint) =>
    tools
      .filter(({ annotations }) => annotations[hint])
      .map(({ name }) => name)
      .sort();
  expect([...called].sort()).toEqual(tools.map(({ name }) => name).sort());
  expect(named("destructiveHint")).toEqual([
    "declare_entity",
    "delete_domain_claim",
    "delete_user",
    "end_user_sessions",
    "remove_user_factors",
    "revoke_bot",
    "revoke_invitation",
    "revoke_public_key",
    "revoke_role",
    "undeclare_entity",
    "update_user_password",
  ]);
  expect(named("readOnlyHint")).toEqual([
    "count_values",
    "export_user_data",
    "get_declaration",
    "list_bots",
    "list_declarations",
    "list_domain_claims",
    "list_entities",
    "list_invitations",
    "list_providers",
    "list_public_keys",
    "list_roles",
    "list_server_keys",
    "list_user_identities",
    "list_user_sessions",
    "list_users",
    "query_records",
    "whoami_bot",
  ]);
});

test("an identified bot outlasts its token, but not its secret", async () => {
  const { call } = await connect((await shop.apiKey()).key);
  const { id, name, secret } = await call("register_bot", { name: "night-shift" });
  await call("identify_bot", { name, secret });
  await gateway.advance(2 * 3_600_000);
  expect(await call("whoami_bot")).toMatchObject({ id, name });

  await ok(shop.admin.post(`/api/auth/bots/${id}/reset-secret`));
  await expect(call("whoami_bot")).rejects.toThrow("night-shift is no longer identified");
  await expect(call("whoami_bot")).rejects.toThrow("Call identify_bot first");
});

test("an API key stays in its tenant, and a refusal is a tool error with the gateway's message", async () => {
  const other = await createWorkspace(gateway);
  const { call } = await connect((await shop.apiKey()).key, "");
  await expect(call("select_tenant", { tenantSlug: other.slug })).rejects.toThrow(
    "names a tenant other than the credential's",
  );
  await expect(call("register_bot", { name: "a-bot", tenantSlug: other.slug })).rejects.toThrow(
    "other than the credential's",
  );
  await expect(call("create_role", { name: "A", permissions: { entitys: {} } })).rejects.toThrow(
    "entitys is not a known field",
  );
  await expect(call("revoke_public_key", { key_id: "../api-keys/1" })).rejects.toThrow("key_id");
  await expect(call("list_users", { tenant: other.slug })).rejects.toThrow("tenant");
  expect((await call("register_bot", { name: "a-bot" })).tenantSlug).toBe(shop.slug);
});

test("the operator token selects any tenant, for the rest of the connection", async () => {
  const { call } = await connect(SECRETS.OPERATOR_TOKEN, "/api/");
  await expect(call("list_roles")).rejects.toThrow("Name the tenant");
  await call("select_tenant", { tenantSlug: shop.slug });
  await expect(call("select_tenant", { tenantSlug: "nobody" })).rejects.toThrow("no such tenant");
  expect(await call("list_roles")).toEqual(await ok(shop.admin.get("/api/roles")));
});

test("an unreachable gateway is a tool error that names its address", async () => {
  const url = `http://127.0.0.1:${await freePortPair()}`;
  const { call } = await connectMcp({ FYSO_API_KEY: "fyso_ak_any", FYSO_API_URL: `${url}/api` });
  await expect(call("list_bots")).rejects.toThrow(`${url} cannot be reached`);
});

test("tools take lists of grants with row rules, and pass on where a rule is wrong", async () => {
  const { call } = await connectMcp({ FYSO_API_KEY: (await shop.apiKey()).key, FYSO_API_URL: gateway.visitor.url });
  const role = (entities) => call("create_role", { name: "shopper", permissions: { entities } });
  await expect(role({ orders: [{ actions: ["read"], rowFilter: "status == new" }] })).rejects.toThrow("position 11");
  expect((await role(SHOPPER)).permissions.entities).toEqual(SHOPPER);
});

test("calls sent together take effect in order, and every tool can name its tenant", async () => {
  const other = await createWorkspace(gateway);
  const { call, tools } = await connect(SECRETS.OPERATOR_TOKEN);
  const create = (email, more) => call("create_user", { email, password: PASSWORD, name: "A", ...more });
  const emailsOf = async ({ admin }) => (await ok(admin.get("/api/auth/tenant/users"))).map(({ email }) => email);

  await call("select_tenant", { tenantSlug: shop.slug });
  await Promise.all([call("select_tenant", { tenantSlug: other.slug }), create("a@example.com")]);
  await create("b@example.com", { tenantSlug: shop.slug });
  await create("c@example.com");
  expect(await emailsOf(shop)).toEqual(["b@example.com"]);
  expect(await emailsOf(other)).toEqual(["a@example.com", "c@example.com"]);
  expect(tools.filter(({ inputSchema }) => !inputSchema.properties.tenantSlug)).toEqual([]);
});

const REVISION = "2026-07-28";

test(`under revision ${REVISION}, the operator's calls name their tenant`, async () => {
  const connectAs = (FYSO_API_KEY) =>
    connectMcp({ FYSO_API_KEY, FYSO_API_URL: gateway.visitor.url }, { revision: REVISION });
  const [operator, admin] = [await connectAs(SECRETS.OPERATOR_TOKEN), await connectAs((await shop.apiKey()).key)];
  const tenantSlug = shop.slug;
  await expect(operator.call("select_tenant", { tenantSlug })).rejects.toThrow("Give each tool a tenantSlug");
  await expect(operator.call("list_roles")).rejects.toThrow("give this tool a tenantSlug");
  expect(await admin.call("select_tenant", { tenantSlug })).toMatchObject({ id: shop.id });
  expect(await operator.call("list_roles", { tenantSlug })).toEqual(await admin.call("list_roles"));

  const { id, token } = await shop.bot();
  expect(await operator.call("whoami_bot", { token })).toMatchObject({ id, tenantSlug });
  await expect(operator.call("whoami_bot", { token: (await shop.user()).token })).rejects.toThrow("not a bot's");
});

test.each([undefined, REVISION])("a call that is cancelled in the queue does not run (%s)", async (revision) => {
  const slow = await startStore();
  onTestFinished(slow.stop);
  const held = new Promise((resolve) => (slow.answer = resolve));
  const { client, call } = await connectMcp({ FYSO_API_KEY: "fyso_ak_any", FYSO_API_URL: slow.url }, { revision });
  const first = call("list_roles");
  const response = await held;

  const cancelling = new AbortController();
  const cancelled = client.callTool(
    { name: "register_bot", arguments: { name: "a-bot" } },
    { signal: cancelling.signal },
  );
  // The server takes messages in order, so once it has answered this one, it has seen those before.
  const caughtUp = () => expect(call("no_such_tool")).rejects.toThrow("no_such_tool");
  await caughtUp();
  cancelling.abort();
  await expect(cancelled).rejects.toThrow();
  await caughtUp();

  slow.answer = json({ success: true, data: [] });
  slow.answer(response);
  await Promise.all([first, call("list_bots")]);
  expect(slow.requests.map(({ url }) => url.split("?")[0])).toEqual(["/api/roles", "/api/auth/bots"]);
});

test("query_records goes on from nextOffset, and skips no large record", async () => {
  const { call } = await connect((await shop.apiKey()).key);
  for (let index = 0; index < 6; index++) await shop.record({ index, text: "x".repeat(900_000) });
  const first = await call("query_records", { entity: "products" });
  const rest = await call("query_records", { entity: "products", offset: first.nextOffset });
  expect([...first.items, ...rest.items].map(({ index }) => index)).toEqual([0, 1, 2, 3, 4, 5]);
});
