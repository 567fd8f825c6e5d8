import { hasStatus } from "../../../client/errors.ts";
import type { Client } from "../../../client/index.ts";
import type { Permissions } from "../../../rules/permissions.ts";
import { newPassword } from "../../secrets.ts";
import { onLocalhost } from "../ports.ts";
import { declareEntities } from "./declarations.ts";
import { liftRule, liftRuleIfRefused, restoreLiftedRule } from "./outside-store.ts";
import { ensureRecords } from "./records.ts";
import { ensureStorefrontRole, openShop } from "./roles.ts";
import { movePages, offerSignInMethods } from "./sign-in.ts";
import { DEMO_TENANT, type DemoStore, lacksPublished } from "./store.ts";

export const DEMO_DOMAIN = "my-workspace.example";

/** A visitor has room to click round the shop, and gets only a small part of what the key allows. */
const FAIR_USE = {
  rateLimitPerMin: 3000,
  rateLimitPerDay: 100_000,
  rateLimitPerVisitorPerMin: 300,
  rateLimitPerVisitorPerDay: 10_000,
};

interface Login {
  email: string;
  password: string;
}

/** The content of `demo.json`. */
export interface Demo {
  url: string;
  storefrontUrl: string;
  operatorToken: string;
  tenant: string;
  apiKey: string;
  publicKey: string;
  owner: Login;
  member: Login;
  /** The demo declares its entities once, so that a declaration which its user has removed stays removed. */
  hasDeclared: boolean;
}

async function idOfKey(operator: Client, key: string | undefined): Promise<string | undefined> {
  if (!key) return undefined;
  try {
    return (await operator.with({ credential: key }).call("GET /api/auth/me")).id;
  } catch (error) {
    if (hasStatus(error, 401)) return undefined;
    throw error;
  }
}

async function ensureApiKey(operator: Client, last: string | undefined): Promise<string> {
  if (last && (await idOfKey(operator, last))) return last;
  return (await operator.call("POST /api/auth/api-keys", { body: { label: "Demo API key" } })).key;
}

async function ensurePublicKey(
  operator: Client,
  last: string | undefined,
  storefrontUrl: string,
  takesDemoRecords: boolean,
): Promise<string> {
  const origins = [storefrontUrl, onLocalhost(storefrontUrl)];
  const id = await idOfKey(operator, last);
  if (last && id) {
    const { allowedOrigins } = await operator.call("GET /api/auth/public-keys/{id}", { params: { id } });
    if (allowedOrigins.length > 0 && !allowedOrigins.includes(storefrontUrl)) {
      await operator.call("PATCH /api/auth/public-keys/{id}", {
        params: { id },
        body: { allowedOrigins: [...allowedOrigins, ...origins].slice(-100) },
      });
    }
    return last;
  }
  const role = await ensureStorefrontRole(operator, takesDemoRecords);
  const body = { label: "Demo storefront", roleId: role.id, allowedOrigins: origins, cacheSeconds: 60, ...FAIR_USE };
  return (await operator.call("POST /api/auth/public-keys", { body })).key;
}

/** Without a saved login, an existing user's password is set anew: nobody knows the old one. */
async function createLogin(operator: Client, role: "owner" | "member"): Promise<Login> {
  const login = { email: `${role}@example.com`, password: newPassword() };
  const users = await operator.list("GET /api/auth/tenant/users");
  const user = users.find(({ email }) => email === login.email);
  const permissions: Permissions = { entities: role === "member" ? { contacts: ["read"] } : {} };
  const body = { ...login, name: `Demo ${role}`, role, permissions };
  if (user) await operator.call("PATCH /api/auth/tenant/users/{id}", { params: user, body: login });
  else await operator.call("POST /api/auth/tenant/users", { body });
  return login;
}

/**
 * Sets the demo up through the public API. Each step does only what is missing, so a later run keeps all data,
 * finishes an interrupted first run, and replaces a demo key that was revoked or has expired.
 */
export async function ensureDemo(
  gateway: Client,
  place: Pick<Demo, "url" | "storefrontUrl" | "operatorToken">,
  last: Partial<Demo>,
  { store, hasMail }: { store: DemoStore; hasMail: boolean },
): Promise<Demo> {
  const takesDemoRecords = store.kind === "embedded" || store.kind === "postgres";
  const anyTenant = gateway.with({ credential: place.operatorToken });
  const operator = anyTenant.with({ tenant: DEMO_TENANT });
  const tenants = await anyTenant.list("GET /api/auth/tenants");
  const tenant = tenants.find(({ slug }) => slug === DEMO_TENANT);
  if (tenant?.isActive === false && last.apiKey) return { ...(last as Demo), ...place };

  const known: Partial<Demo> = tenant
    ? last
    : await anyTenant.call("POST /api/auth/tenants", { body: { slug: DEMO_TENANT, name: "My workspace" } });
  // A demo that was finished once keeps its roles and settings, whichever release made them.
  const isNew = !known.publicKey && (await operator.list("GET /api/auth/public-keys")).length === 0;
  if (isNew) {
    await offerSignInMethods(operator, DEMO_TENANT, place, hasMail);
    await openShop(operator, DEMO_TENANT);
  }
  await movePages(operator, DEMO_TENANT, { ...place, ...known }, place);
  await restoreLiftedRule(operator);
  const [apiKey, publicKey, owner, member] = await Promise.all([
    ensureApiKey(operator, known.apiKey),
    ensurePublicKey(operator, known.publicKey, place.storefrontUrl, takesDemoRecords),
    known.owner ?? createLogin(operator, "owner"),
    known.member ?? createLogin(operator, "member"),
    tenant ??
      operator.call("POST /api/auth/tenants/{id}/domains", {
        params: { id: DEMO_TENANT },
        body: { hostname: DEMO_DOMAIN },
      }),
    // Demo records never go into somebody's own store or tables, nor beside the entities that a database already has.
    takesDemoRecords && ensureRecords(operator, { onlyIfEmpty: store.kind === "postgres" }),
  ]);
  if (store.kind === "outside") await liftRuleIfRefused(operator, publicKey);
  if (lacksPublished(store)) await liftRule(operator);
  const hasDeclared = known.hasDeclared || (takesDemoRecords && (await declareEntities(operator)));
  return { ...place, tenant: DEMO_TENANT, apiKey, publicKey, owner, member, hasDeclared };
}
