import { type Client, GatewayError } from "../client/client.ts";
import { DEMO_RECORDS } from "./demo-records.ts";
import { newPassword } from "./secrets.ts";

const DEMO_TENANT = "my-workspace";
export const DEMO_DOMAIN = "my-workspace.example";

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
}

type Named = { id: string; name: string };

const STOREFRONT_ROLE = {
  name: "storefront",
  permissions: { entities: { products: { actions: ["read"], excludeFields: ["cost_price"] } } },
};

async function idOfKey(operator: Client, key: string | undefined): Promise<string | undefined> {
  if (!key) return undefined;
  try {
    return (await operator.with({ credential: key }).get<{ id: string }>("/api/auth/me")).id;
  } catch (error) {
    if (error instanceof GatewayError && error.status === 401) return undefined;
    throw error;
  }
}

async function ensureApiKey(operator: Client, last: string | undefined): Promise<string> {
  if (last && (await idOfKey(operator, last))) return last;
  return (await operator.send<{ key: string }>("POST", "/api/auth/api-keys", { label: "Demo API key" })).key;
}

async function ensurePublicKey(operator: Client, last: string | undefined, storefrontUrl: string): Promise<string> {
  const origins = [storefrontUrl, storefrontUrl.replace("127.0.0.1", "localhost")];
  const id = await idOfKey(operator, last);
  if (last && id) {
    const { allowedOrigins } = await operator.get<{ allowedOrigins: string[] }>(`/api/auth/public-keys/${id}`);
    if (allowedOrigins.length > 0 && !allowedOrigins.includes(storefrontUrl)) {
      await operator.send("PATCH", `/api/auth/public-keys/${id}`, {
        allowedOrigins: [...allowedOrigins, ...origins].slice(-100),
      });
    }
    return last;
  }
  const role =
    (await operator.list<Named>("/api/roles")).find(({ name }) => name === STOREFRONT_ROLE.name) ??
    (await operator.send<Named>("POST", "/api/roles", STOREFRONT_ROLE));
  const fields = { label: "Demo storefront", roleId: role.id, scopes: ["records:read"], allowedOrigins: origins };
  return (await operator.send<{ key: string }>("POST", "/api/auth/public-keys", fields)).key;
}

/** Without a saved login, an existing user's password is set anew: nobody knows the old one. */
async function createLogin(operator: Client, role: "owner" | "member"): Promise<Login> {
  const login = { email: `${role}@example.com`, password: newPassword() };
  const users = await operator.list<{ id: string; email: string }>("/api/auth/tenant/users");
  const user = users.find(({ email }) => email === login.email);
  const permissions = { entities: role === "member" ? { contacts: ["read"] } : {} };
  if (user) await operator.send("PATCH", `/api/auth/tenant/users/${user.id}`, { password: login.password });
  else await operator.send("POST", "/api/auth/tenant/users", { ...login, name: `Demo ${role}`, role, permissions });
  return login;
}

async function ensureRecords(operator: Client): Promise<void> {
  const entities = await operator.get<{ name: string }[]>("/api/entities");
  for (const [entity, records] of Object.entries(DEMO_RECORDS)) {
    if (entities.some(({ name }) => name === entity)) continue;
    for (const record of records) await operator.send("POST", `/api/entities/${entity}/records`, record);
  }
}

/**
 * Sets the demo up through the public API. Each step does only what is missing, so a later run keeps all data,
 * finishes an interrupted first run, and replaces a demo key that was revoked or has expired.
 */
export async function ensureDemo(
  gateway: Client,
  place: Pick<Demo, "url" | "storefrontUrl" | "operatorToken">,
  last: Partial<Demo>,
  { usesEmbeddedStore }: { usesEmbeddedStore: boolean },
): Promise<Demo> {
  const anyTenant = gateway.with({ credential: place.operatorToken });
  const operator = anyTenant.with({ tenant: DEMO_TENANT });
  const tenants = await anyTenant.list<{ slug: string; isActive: boolean }>("/api/auth/tenants");
  const tenant = tenants.find(({ slug }) => slug === DEMO_TENANT);
  if (tenant?.isActive === false && last.apiKey) return { ...(last as Demo), ...place };

  const known: Partial<Demo> = tenant
    ? last
    : await anyTenant.send("POST", "/api/auth/tenants", { slug: DEMO_TENANT, name: "My workspace" });
  const [apiKey, publicKey, owner, member] = await Promise.all([
    ensureApiKey(operator, known.apiKey),
    ensurePublicKey(operator, known.publicKey, place.storefrontUrl),
    known.owner ?? createLogin(operator, "owner"),
    known.member ?? createLogin(operator, "member"),
    tenant ?? operator.send("POST", `/api/auth/tenants/${DEMO_TENANT}/domains`, { hostname: DEMO_DOMAIN }),
    // Demo records never go into somebody's own store.
    usesEmbeddedStore && ensureRecords(operator),
  ]);
  return { ...place, tenant: DEMO_TENANT, apiKey, publicKey, owner, member };
}
