import { Validator } from "@seriousme/openapi-schema-validator";
import { afterAll, expect, test } from "vitest";
import { startDomainServices } from "../../support/domain-services.js";
import { ok } from "../../support/http.js";
import { flowSteps, RETURN_TO } from "../../support/oidc.js";
import { conformance } from "../../support/openapi.js";
import { startGateway } from "../../support/runtime.js";
import {
  fromNewAddress,
  googleFields,
  newEmail,
  PASSKEY_SETTINGS,
  PROVIDERS,
  signInSteps,
  T,
} from "../../support/sign-in.js";
import { startStandIn } from "../../support/stand-in-provider.js";
import { startTokenIssuer } from "../../support/token-issuer.js";
import { totpAt } from "../../support/totp.js";
import { createWorkspace, HIDE_COST, PASSWORD, unique } from "../../support/workspace.js";

// Every route, with every kind of credential, with none, and with another tenant's. Each request is a real one, on
// real objects, and each answer is held against the OpenAPI document.

const domainServices = await startDomainServices();
const vars = { ...domainServices.vars, ACCESS_LEASE_MS: "0", ALLOW_LOOPBACK_PROVIDERS: "true" };
const gateway = await startGateway({ cheapHashes: true, vars });
const [standIn, issuer] = [await startStandIn(gateway), await startTokenIssuer(gateway.now)];
afterAll(() => Promise.all([gateway, standIn, issuer, domainServices].map(({ stop }) => stop())));

const document = JSON.parse((await gateway.visitor.get("/api/openapi.json")).text);
const conforms = conformance(document);
const [shop, other] = [await createWorkspace(gateway), await createWorkspace(gateway)];
await shop.settings({
  selfRegistrationEnabled: true,
  selfDeletionEnabled: true,
  passwordResetEnabled: true,
  emailCodeEnabled: true,
  guestRoleId: (await shop.role({})).id,
  returnUrls: [RETURN_TO],
  ...PASSKEY_SETTINGS,
});
await standIn.addTo(shop.admin, "oidc");
await ok(shop.admin.post(PROVIDERS, issuer.provider()));
await other.settings({ returnUrls: [RETURN_TO] });
const flow = flowSteps(gateway, shop);
const steps = signInSteps(gateway, shop);

const EVERY_ACTION = { products: ["read", "create", "update", "delete"] };
const USER_FIELDS = {
  owner: { role: "owner" },
  admin: { role: "admin" },
  member: { permissions: { entities: EVERY_ACTION } },
  viewer: { role: "viewer", permissions: { entities: EVERY_ACTION, canManageUsers: true } },
  userManager: { permissions: { canManageUsers: true } },
  roleManager: { permissions: { canManageRoles: true } },
  settingsManager: { permissions: { canManageSettings: true } },
};
const users = {};
for (const [name, fields] of Object.entries(USER_FIELDS)) users[name] = await shop.user(fields);

const callers = {
  none: gateway.visitor,
  operator: gateway.operator,
  apiKey: shop.admin,
  platformKey: (await shop.platformKey(EVERY_ACTION)).caller,
  publicKey: (await shop.publicKey(HIDE_COST, { scopes: ["records:read", "channels:read"] })).caller,
  bot: (await shop.bot(EVERY_ACTION)).caller,
  ...Object.fromEntries(Object.entries(users).map(([name, user]) => [name, user.caller])),
};
const otherOwner = (await other.user({ role: "owner" })).caller;
const outsiders = [
  other.admin,
  otherOwner,
  (await other.publicKey()).caller,
  (await other.bot(EVERY_ACTION)).caller,
  (await other.platformKey({ "*": ["read"] })).caller,
];

const OPERATOR = ["operator"];
const OWNERS = [...OPERATOR, "apiKey", "owner"];
const ADMINS = [...OWNERS, "admin"];
const USER_MANAGERS = [...ADMINS, "userManager"];
const ROLE_MANAGERS = [...ADMINS, "roleManager"];
const SETTINGS_MANAGERS = [...ADMINS, "settingsManager"];
const MANAGERS = [...ADMINS, "userManager", "roleManager", "settingsManager"];
const WRITERS = [...ADMINS, "member", "platformKey", "bot"];
const READERS = [...WRITERS, "viewer", "publicKey"];
const EVERYONE = Object.keys(callers);
const USERS = Object.keys(users);
const CREDENTIALS = EVERYONE.filter((name) => name !== "none");

const withBody =
  (body, find = () => ({})) =>
  async (name) => ({ ...(await find(name)), body });
const tenant = () => ({ id: shop.id });
const role = () => shop.role({});
const record = async () => ({ entity: "products", ...(await shop.record({ name: "Mug", cost_price: 4 })) });
const api = async () => ({ apiId: (await shop.api({})).id });
const assignment = async () => ({ userId: (await shop.account()).id, roleId: (await role()).id });
const invitation = async () => ({ token: (await ok(shop.admin.post("/api/invitations"))).token });
const bystander = await shop.account();
const passkeyHolder = await steps.addPasskey(await shop.user());

/** Everybody else is refused on their own tenant, and the operator deletes another. */
async function doomed(name) {
  if (!name) return { id: shop.id, body: { confirm: shop.slug } };
  const { id, slug } = await createWorkspace(gateway);
  await ok(gateway.operator.patch(`/api/auth/tenants/${id}`, { isActive: false }));
  return { id, body: { confirm: slug } };
}

async function declared() {
  await ok(shop.admin.put("/api/metadata/entities/products", { fields: [{ fieldKey: "name", fieldType: "text" }] }));
  return { entity: "products" };
}

async function domain() {
  const hostname = `${unique("shop")}.example.com`;
  await ok(gateway.operator.post(`/api/auth/tenants/${shop.id}/domains`, { hostname }));
  return { id: shop.id, hostname };
}

async function domainClaim() {
  const hostname = `${unique("shop")}.example.com`;
  const { records } = await ok(shop.admin.post(`/api/auth/tenants/${shop.id}/domain-claims`, { hostname }));
  domainServices.publish(...records);
  return { id: shop.id, hostname };
}

const resetToken = async () => ({
  body: { token: await steps.askReset((await shop.account()).email), new_password: PASSWORD },
});

/** For a route that changes the caller's ways in: a new user of the same kind, whose `session` sends the request. */
const asNewUser = (prepare) => async (name) => {
  const user = await steps.signedIn(steps.logIn((await shop.account(USER_FIELDS[name])).email));
  return { session: user.token, ...(await prepare?.(user)) };
};
const withTotp = asNewUser(steps.addTotp);

/** Browsers add members that the gateway ignores, and that the document therefore does not name. */
const credentialBody = ({ id, rawId, type, response }) => ({ body: { id, rawId, type, response } });

async function mailedCode() {
  const { handle, code } = await steps.askCode((await shop.account()).email);
  return { body: { handle, code } };
}

async function ticket() {
  const { email, recoveryCodes } = await steps.addTotp(await shop.user());
  return { body: { ticket: await steps.ticketOf(steps.logIn(email)), code: recoveryCodes[0] } };
}

async function firstTotp({ caller }) {
  const { secret } = await ok(caller.post(`${T}/me/totp`));
  return { body: { code: totpAt(secret, gateway.now()) } };
}

const provider = () => ok(shop.admin.post(PROVIDERS, googleFields()));
const oidc = () => ({ slug: "oidc" });

async function identity({ caller }) {
  await ok(steps.exchange(issuer, { sub: unique("sub") }, { caller, link: true }));
  return (await ok(caller.get(`${T}/me/identities`)))[0];
}

const keyRoutes = (path, editors, parent, fields, make) => ({
  [`POST ${path}`]: [editors, async () => ({ ...(await parent()), body: { label: "New", ...(await fields()) } })],
  [`GET ${path}`]: [ADMINS, parent],
  [`GET ${path}/{id}`]: [ADMINS, make],
  [`PATCH ${path}/{id}`]: [editors, withBody({ label: "Renamed" }, make)],
  [`POST ${path}/{id}/rotate`]: [editors, withBody({ graceSeconds: 5 }, make)],
  [`DELETE ${path}/{id}`]: [editors, make],
  [`GET ${path}/{id}/usage`]: [ADMINS, make],
});
const nothing = () => ({});

/** Who may call each route, and what makes a valid request: its path parameters, `query` and `body`, perhaps a fresh `session`. */
const TABLE = {
  "GET /health": [EVERYONE],
  "GET /api/openapi.json": [EVERYONE],
  "GET /api/auth/context": [EVERYONE],
  "GET /api/auth/me": [CREDENTIALS],
  "GET /api/audit": [ADMINS],
  "GET /api/activity": [ADMINS],
  "GET /api/activity/refusals": [ADMINS],
  "POST /api/activity/inspect": [ADMINS, withBody({ credential: "fyso_pk_unknown" })],

  "POST /api/auth/tenants": [OPERATOR, () => ({ body: { slug: unique("new"), name: "New" } })],
  "GET /api/auth/tenants": [ADMINS],
  "GET /api/auth/tenants/{id}": [ADMINS, tenant],
  "PATCH /api/auth/tenants/{id}": [OWNERS, withBody({ name: "Renamed" }, tenant)],
  "DELETE /api/auth/tenants/{id}": [OPERATOR, doomed],
  "GET /api/auth/tenants/{id}/settings": [SETTINGS_MANAGERS, tenant],
  "PUT /api/auth/tenants/{id}/settings": [
    SETTINGS_MANAGERS,
    withBody({ allowedOrigins: ["https://a.example", ...PASSKEY_SETTINGS.allowedOrigins] }, tenant),
  ],
  "GET /api/auth/tenants/{id}/domains": [ADMINS, tenant],
  "POST /api/auth/tenants/{id}/domains": [OPERATOR, withBody({ hostname: "new.example.com" }, tenant)],
  "DELETE /api/auth/tenants/{id}/domains/{hostname}": [OPERATOR, domain],
  "GET /api/auth/tenants/{id}/domain-setup": [OWNERS, tenant],
  "GET /api/auth/tenants/{id}/domain-claims": [OWNERS, tenant],
  "POST /api/auth/tenants/{id}/domain-claims": [OWNERS, withBody({ hostname: "claimed.example.com" }, tenant)],
  "POST /api/auth/tenants/{id}/domain-claims/{hostname}/check": [OWNERS, domainClaim],
  "DELETE /api/auth/tenants/{id}/domain-claims/{hostname}": [OWNERS, domainClaim],

  "POST /api/rules/preview": [ADMINS, withBody({ entity: "products", rowFilter: "name == 'Mug'" })],
  "GET /api/roles": [MANAGERS],
  "GET /api/roles/{id}": [MANAGERS, role],
  "POST /api/roles": [ROLE_MANAGERS, () => ({ body: { name: unique("role"), permissions: {} } })],
  "PUT /api/roles/{id}": [ROLE_MANAGERS, withBody({ permissions: { entities: {} } }, role)],
  "DELETE /api/roles/{id}": [ROLE_MANAGERS, role],
  "POST /api/roles/users/{userId}/roles": [
    ROLE_MANAGERS,
    async () => ({ userId: bystander.id, body: { roleId: (await role()).id } }),
  ],
  "DELETE /api/roles/users/{userId}/roles/{roleId}": [ROLE_MANAGERS, assignment],
  "GET /api/roles/users/{userId}/permissions": [[...USER_MANAGERS, "member"], () => ({ userId: users.member.id })],

  ...keyRoutes("/api/auth/api-keys", OWNERS, nothing, nothing, () => shop.apiKey()),
  ...keyRoutes(
    "/api/auth/public-keys",
    ADMINS,
    nothing,
    async () => ({ roleId: (await role()).id }),
    () => shop.publicKey(),
  ),
  ...keyRoutes(
    "/api/apis/{apiId}/keys",
    ADMINS,
    api,
    () => ({ role: "partner" }),
    () => shop.platformKey({}),
  ),

  "GET /api/apis": [ADMINS],
  "POST /api/apis": [
    ADMINS,
    () => ({ body: { name: "New", slug: unique("api"), roles: ["a"], permissions: { "*": { a: ["read"] } } } }),
  ],
  "GET /api/apis/{apiId}": [ADMINS, api],
  "PUT /api/apis/{apiId}": [ADMINS, withBody({ name: "Renamed" }, api)],
  "DELETE /api/apis/{apiId}": [ADMINS, api],

  "POST /api/auth/tenant/login": [EVERYONE, withBody({ email: bystander.email, password: PASSWORD })],
  "POST /api/auth/tenant/developer-token": [
    EVERYONE,
    withBody({ email: bystander.email, password: PASSWORD, ttl_days: 2 }),
  ],
  "GET /api/auth/tenant/me": [USERS],
  "POST /api/auth/tenant/logout": [
    USERS,
    async (name) => ({ session: users[name] && (await shop.login(users[name].email)) }),
  ],
  "POST /api/auth/tenant/change-password": [USERS, withBody({ current_password: PASSWORD, new_password: PASSWORD })],
  "POST /api/auth/tenant/register": [
    EVERYONE,
    () => ({ body: { name: "New", email: newEmail(), password: PASSWORD } }),
  ],
  "POST /api/auth/tenant/forgot-password": [EVERYONE, () => ({ body: { email: newEmail() } })],
  "POST /api/auth/tenant/reset-password": [EVERYONE, resetToken],

  [`GET ${T}/methods`]: [EVERYONE],
  [`POST ${T}/code`]: [EVERYONE, () => ({ body: { email: newEmail() } })],
  [`POST ${T}/code/confirm`]: [EVERYONE, mailedCode],
  [`POST ${T}/second-factor`]: [EVERYONE, ticket],
  [`POST ${T}/passkey/options`]: [EVERYONE],
  [`POST ${T}/passkey`]: [EVERYONE, async () => credentialBody(await steps.passkeyProof(passkeyHolder))],

  [`POST ${T}/guest`]: [EVERYONE],

  [`POST ${PROVIDERS}`]: [OWNERS, () => ({ body: googleFields() })],
  [`GET ${PROVIDERS}`]: [OWNERS],
  [`GET ${PROVIDERS}/{slug}`]: [OWNERS, oidc],
  [`PATCH ${PROVIDERS}/{slug}`]: [OWNERS, withBody({ name: "Patched" }, oidc)],
  [`PUT ${PROVIDERS}/{slug}`]: [OWNERS, withBody({ name: "Put" }, oidc)],
  [`DELETE ${PROVIDERS}/{slug}`]: [OWNERS, provider],
  [`POST ${PROVIDERS}/{slug}/test`]: [OWNERS, oidc],
  [`POST ${T}/providers/{slug}/start`]: [
    EVERYONE,
    withBody({ returnTo: RETURN_TO, codeChallenge: "a".repeat(43) }, oidc),
  ],
  [`POST ${T}/providers/finish`]: [EVERYONE, async () => ({ body: await flow.returnFrom(standIn, "oidc") })],
  [`POST ${T}/providers/{slug}/exchange`]: [
    EVERYONE,
    async () => ({ slug: "outside", body: { token: await issuer.sign() } }),
  ],
  [`GET ${T}/me/identities`]: [USERS],
  [`DELETE ${T}/me/identities/{id}`]: [USERS, asNewUser(identity)],
  [`GET ${T}/users/{id}/identities`]: [USER_MANAGERS, () => bystander],
  [`DELETE ${T}/users/{id}/identities/{identityId}`]: [
    USER_MANAGERS,
    () => shop.user().then(async (user) => ({ id: user.id, identityId: (await identity(user)).id })),
  ],
  [`POST ${T}/users/backup`]: [OWNERS],
  [`POST ${T}/users/restore`]: [
    OWNERS,
    async () => {
      const { id, email } = await shop.account({ role: "owner" });
      const { users } = await ok(shop.admin.post(`${T}/users/backup`));
      return { body: { users: [{ ...users[0], id, email, role: "member", identities: [], passkeys: [] }] } };
    },
  ],
  [`POST ${T}/users/import`]: [
    OWNERS,
    async () => ({
      body: { users: [{ id: crypto.randomUUID(), name: "New", email: newEmail(), roleIds: [(await role()).id] }] },
    }),
  ],

  [`PATCH ${T}/me`]: [USERS, withBody({ name: "Renamed" })],
  [`GET ${T}/me/export`]: [USERS],
  [`DELETE ${T}/me`]: [USERS, asNewUser(() => ({}))],
  [`GET ${T}/users/{id}/export`]: [USER_MANAGERS, () => bystander],
  [`POST ${T}/me/email`]: [USERS, () => ({ body: { email: newEmail() } })],
  [`POST ${T}/me/totp`]: [USERS],
  [`POST ${T}/me/totp/confirm`]: [USERS, asNewUser(firstTotp)],
  [`DELETE ${T}/me/totp`]: [USERS, withTotp],
  [`POST ${T}/me/recovery-codes`]: [USERS, withTotp],
  [`POST ${T}/me/passkeys/options`]: [USERS],
  [`POST ${T}/me/passkeys`]: [
    USERS,
    asNewUser(async (user) => credentialBody((await steps.newPasskey(user)).credential)),
  ],
  [`GET ${T}/me/passkeys`]: [USERS],
  [`DELETE ${T}/me/passkeys/{id}`]: [USERS, asNewUser(async (user) => (await steps.addPasskey(user)).passkey)],
  [`GET ${T}/sessions`]: [USERS],
  [`DELETE ${T}/sessions`]: [USERS],
  [`DELETE ${T}/sessions/{id}`]: [USERS, asNewUser(async ({ caller }) => (await ok(caller.get(`${T}/sessions`)))[0])],

  [`GET ${T}/users/{id}/sessions`]: [USER_MANAGERS, () => bystander],
  [`DELETE ${T}/users/{id}/sessions`]: [USER_MANAGERS, () => bystander],
  [`DELETE ${T}/users/{id}/factors`]: [USER_MANAGERS, () => bystander],
  "GET /api/auth/tenant/users": [USER_MANAGERS],
  "POST /api/auth/tenant/users": [
    USER_MANAGERS,
    () => ({ body: { name: "New", email: newEmail(), password: PASSWORD } }),
  ],
  "GET /api/auth/tenant/users/{id}": [USER_MANAGERS, () => bystander],
  "PATCH /api/auth/tenant/users/{id}": [USER_MANAGERS, withBody({ name: "Renamed" }, () => bystander)],
  "DELETE /api/auth/tenant/users/{id}": [USER_MANAGERS, () => shop.account()],
  "PATCH /api/auth/tenant/users/{id}/reset-password": [
    USER_MANAGERS,
    withBody({ new_password: PASSWORD }, () => bystander),
  ],

  "PUT /api/auth/tenant/users/{id}": [USER_MANAGERS, withBody({ name: "Renamed" }, () => bystander)],
  "PUT /api/auth/tenant/users/{id}/password": [USER_MANAGERS, withBody({ password: PASSWORD }, () => bystander)],

  "GET /api/invitations": [USER_MANAGERS],
  "POST /api/invitations": [USER_MANAGERS, withBody({ expiresInDays: 1 })],
  "DELETE /api/invitations/{token}": [USER_MANAGERS, invitation],
  "GET /auth/invite/{token}": [EVERYONE, invitation],
  "POST /auth/invite/accept": [
    EVERYONE,
    async () => ({ body: { ...(await invitation()), name: "New", email: newEmail(), password: PASSWORD } }),
  ],

  "GET /api/auth/bots": [ADMINS],
  "POST /api/auth/bots/register": [ADMINS, () => ({ body: { name: unique("bot") } })],
  "POST /api/auth/bots/identify": [ADMINS, () => shop.bot().then(({ name, secret }) => ({ body: { name, secret } }))],
  "POST /api/auth/bots/{id}/revoke": [ADMINS, () => shop.bot().then(({ id }) => ({ id }))],
  "POST /api/auth/bots/{id}/reset-secret": [ADMINS, () => shop.bot().then(({ id }) => ({ id }))],

  "GET /api/entities": [CREDENTIALS],
  "GET /api/entities/{entity}/records": [READERS, record],
  "POST /api/entities/{entity}/records": [WRITERS, withBody({ name: "New" }, record)],
  "GET /api/entities/{entity}/records/{id}": [READERS, record],
  "PUT /api/entities/{entity}/records/{id}": [WRITERS, withBody({ name: "Put" }, record)],
  "PATCH /api/entities/{entity}/records/{id}": [WRITERS, withBody({ name: "Patched" }, record)],
  "DELETE /api/entities/{entity}/records/{id}": [WRITERS, record],
  "GET /api/entities/{entity}/values": [READERS, async () => ({ ...(await record()), query: "?field=name" })],
  "DELETE /api/entities/{entity}": [ADMINS, record],
  "POST /api/entities/{entity}/import": [ADMINS, withBody({ records: [{ name: "New" }] }, record)],
  "GET /api/entities/{entity}/export": [[...WRITERS, "viewer"], record],
  "GET /api/entities/{entity}/fields": [[...WRITERS, "viewer"], record],
  "POST /api/channels/{name}/import": [ADMINS, withBody({ records: [{}] }, () => ({ name: "news" }))],
  "GET /api/channels/{name}/export": [[...ADMINS, "publicKey"], () => ({ name: "news" })],
  "GET /api/channels/{name}/fields": [[...ADMINS, "publicKey"], () => ({ name: "news" })],
  "GET /api/metadata/store": [CREDENTIALS],
  "GET /api/metadata/entities": [CREDENTIALS],
  "GET /api/metadata/entities/{entity}": [READERS, declared, 404],
  "PUT /api/metadata/entities/{entity}": [ADMINS, withBody({ fields: [] }, () => ({ entity: "Notes" }))],
  "DELETE /api/metadata/entities/{entity}": [ADMINS, declared],
  "GET /api/channels": [[...ADMINS, "publicKey"]],
  "GET /api/channels/{name}/messages": [[...ADMINS, "publicKey"], () => ({ name: "news" })],
  "POST /api/channels/{name}/messages": [ADMINS, withBody({ text: "Hello" }, () => ({ name: "news" }))],
};

test("the OpenAPI document is valid, and the table has exactly its routes", async () => {
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  const operations = Object.entries(document.paths).flatMap(([path, byMethod]) =>
    Object.entries(byMethod).map(([method, operation]) => ({ ...operation, route: `${method.toUpperCase()} ${path}` })),
  );
  expect(Object.keys(TABLE).sort()).toEqual(operations.map(({ route }) => route).sort());
  expect(new Set(operations.map(({ operationId }) => operationId)).size).toBe(operations.length);
  const schemes = new Set(operations.flatMap(({ security }) => security.flatMap(Object.keys)));
  expect([...schemes].sort()).toEqual(Object.keys(document.components.securitySchemes).sort());
});

test.each(Object.entries(TABLE))("%s", async (route, [admitted, prepare = nothing, refusal = 403]) => {
  const [method, template] = route.split(" ");
  async function attempt(caller, { body, query = "", ...params }) {
    const answer = await fromNewAddress(caller).send(
      method,
      template.replace(/\{(\w+)\}/g, (_, name) => params[name]) + query,
      body,
    );
    expect(conforms.ofAnswer(method, template, answer)).toEqual([]);
    if (body) expect(conforms.ofBody(method, template, body)).toEqual([]);
    return answer;
  }
  const inShop = (caller) => caller.with({ "X-Tenant-ID": shop.slug });

  const untouched = await prepare();
  for (const name of EVERYONE.filter((name) => !admitted.includes(name))) {
    const expected = name === "none" || (name === "publicKey" && method !== "GET") ? 401 : refusal;
    expect((await attempt(inShop(callers[name]), untouched)).status, name).toBe(expected);
  }
  if (document.paths[template][method.toLowerCase()].security.length > 0) {
    for (const outsider of outsiders)
      expect((await attempt(inShop(outsider), untouched)).error?.code).toBe("TENANT_MISMATCH");
  }
  if (/\{(id|userId|apiId|slug)\}|invitations\/\{/.test(template))
    expect((await attempt(admitted === USERS ? otherOwner : other.admin, untouched)).status, "another tenant").toBe(
      404,
    );

  for (const name of admitted) {
    const request = await prepare(name);
    const answer = await attempt(
      inShop(request.session ? gateway.visitor.as(request.session) : callers[name]),
      request,
    );
    expect(answer.status, `${name}: ${answer.text}`).toBeLessThan(300);
  }
});

test("another tenant's lists hold nothing of this one", async () => {
  for (const route of Object.keys(TABLE).filter((route) => /^GET \/api\/(?!openapi)[^{]*$/.test(route))) {
    const [own, foreign] = await Promise.all([shop, other].map(({ admin }) => admin.get(route.slice("GET ".length))));
    for (const id of own.text.match(/[0-9a-f-]{36}/g) ?? []) expect(foreign.text, route).not.toContain(id);
  }
  expect(await ok(other.admin.get("/api/entities"))).toEqual([]);
  expect(await ok(other.admin.get("/api/channels"))).toEqual([]);
});

test("no statement that those requests ran scans a table", async () => {
  await gateway.visitor.with({ Origin: "https://a.example", Host: "new.example.com" }).send("OPTIONS", "/api/entities");
  const [{ statements }] = await gateway.probe({ runScheduled: true });
  expect(statements.length).toBeGreaterThan(60);
  const scans = [];
  for (const [text, params] of statements) {
    if (text.endsWith("LIMIT 0")) continue;
    const { results } = await gateway.database
      .prepare(`EXPLAIN QUERY PLAN ${text}`)
      .bind(...params)
      .all();
    const costly = results.filter(({ detail }) =>
      /^SCAN (?!CONSTANT|\w+ VIRTUAL TABLE)|AUTOMATIC|FOR ORDER BY/.test(detail),
    );
    scans.push(...costly.map(({ detail }) => `${detail} in ${text}`));
  }
  expect(scans).toEqual([]);
});
