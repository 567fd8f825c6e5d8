import { ok } from "./http.js";

export const PASSWORD = "correct horse battery";
export const PRODUCTS = "/api/entities/products/records";
export const PUBLIC_KEYS = "/api/auth/public-keys";
export const USERS = "/api/auth/tenant/users";
export const LOGIN = "/api/auth/tenant/login";

export const ORDERS = "/api/entities/orders/records";

export const READ_PRODUCTS = { products: ["read"] };
export const HIDE_COST = { products: { actions: ["read"], excludeFields: ["cost_price"] } };

export const PUBLISHED = { products: { ...HIDE_COST.products, rowFilter: "published == true" } };
export const SHOPPER = {
  ...PUBLISHED,
  orders: [
    { actions: ["read"], rowFilter: "customerId == $currentUser" },
    { actions: ["create"], fields: ["items", "address"], rowFilter: "customerId == $currentUser and status == 'new'" },
  ],
};

let serial = 0;
export const unique = (word) => `${word}-${++serial}`;

/** A new tenant, with short ways to make things in it. Whatever holds a credential comes with a `caller`. */
export async function createWorkspace({ operator, visitor }, slug = unique("tenant")) {
  const { id, apiKey } = await ok(operator.post("/api/auth/tenants", { slug, name: `Shop ${slug}` }));
  const admin = visitor.as(apiKey);
  const guest = visitor.with({ "X-Tenant-ID": slug });

  const role = (entities, flags) =>
    ok(admin.post("/api/roles", { name: unique("role"), permissions: { entities, ...flags } }));
  const api = (permissions, roles = ["partner"]) =>
    ok(admin.post("/api/apis", { name: "Partner", slug: unique("api"), roles, permissions }));
  const login = async (email, password = PASSWORD) => (await ok(guest.post(LOGIN, { email, password }))).token;
  const account = (fields) =>
    ok(admin.post(USERS, { email: `${unique("user")}@example.com`, name: "A user", password: PASSWORD, ...fields }));

  async function key(collection, fields) {
    const made = await ok(admin.post(collection, { label: "A key", ...fields }));
    const caller = collection === PUBLIC_KEYS ? visitor.with({ "X-Public-Key": made.key }) : visitor.as(made.key);
    return { ...made, path: `${collection}/${made.id}`, caller };
  }

  return {
    id,
    slug,
    admin,
    guest,
    role,
    api,
    login,
    account,
    key,
    settings: (changes) => ok(admin.put(`/api/auth/tenants/${slug}/settings`, changes)),
    record: (fields, entity = "products") => ok(admin.post(`/api/entities/${entity}/records`, fields)),
    apiKey: (fields) => key("/api/auth/api-keys", fields),
    publicKey: async (entities = READ_PRODUCTS, fields = {}) =>
      key(PUBLIC_KEYS, { roleId: (await role(entities)).id, ...fields }),
    async platformKey(entities, fields) {
      const matrix = Object.fromEntries(
        Object.entries(entities).map(([entity, grant]) => [entity, { partner: grant }]),
      );
      return key(`/api/apis/${(await api(matrix)).id}/keys`, { role: "partner", ...fields });
    },
    async user(fields) {
      const made = await account(fields);
      const token = await login(made.email);
      return { ...made, token, path: `${USERS}/${made.id}`, caller: visitor.as(token) };
    },
    async bot(entities = {}) {
      const { name, secret } = await ok(
        admin.post("/api/auth/bots/register", { name: unique("bot"), permissions: { entities } }),
      );
      const made = await ok(admin.post("/api/auth/bots/identify", { name, secret }));
      return { ...made, secret, caller: visitor.as(made.token) };
    },
  };
}
