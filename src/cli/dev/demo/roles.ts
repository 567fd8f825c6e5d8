import type { Client } from "../../../client/index.ts";
import type { Item } from "../../../client/routes.ts";
import { type Grant, grantsIn, type Permissions } from "../../../rules/permissions.ts";

export type Role = Item<"GET /api/roles">;

export const STOREFRONT = "storefront";
/** The storefront role's name while its rule is lifted, by which a later start knows to put the rule back. */
export const STOREFRONT_WITHOUT_RULE = "storefront (outside store)";
export const PUBLISHED = "published == true";

const ALL_PRODUCTS: Grant = { actions: ["read"], excludeFields: ["cost_price"] };
const PUBLISHED_PRODUCTS: Grant = { ...ALL_PRODUCTS, rowFilter: PUBLISHED };

const SHOPPER: { name: string; permissions: Permissions } = {
  name: "shopper",
  permissions: {
    entities: {
      products: PUBLISHED_PRODUCTS,
      orders: [
        { actions: ["read"], rowFilter: "customerId == $currentUser" },
        {
          actions: ["create"],
          fields: ["items", "address"],
          rowFilter: "customerId == $currentUser and status == 'new'",
        },
      ],
    },
  },
};

/** A role of its own, so that shoppers can be given more without giving it to guests. */
const GUEST = { ...SHOPPER, name: "guest" };

export const named = (roles: Role[], wanted: string) => roles.find(({ name }) => name === wanted);

export const storefrontIn = (roles: Role[]) => named(roles, STOREFRONT_WITHOUT_RULE) ?? named(roles, STOREFRONT);

export const productGrantsOf = (role: Role | undefined) => grantsIn(role?.permissions.entities?.products ?? []);

export const hidesDrafts = (role: Role | undefined) =>
  productGrantsOf(role).some(({ rowFilter }) => rowFilter === PUBLISHED);

const createStorefront = (operator: Client, products: Grant) =>
  operator.call("POST /api/roles", { body: { name: STOREFRONT, permissions: { entities: { products } } } });

/** Gives a new demo its roles and its settings. The storefront role comes last: it marks this step as done. */
export async function openShop(operator: Client, tenant: string): Promise<void> {
  const roles = await operator.list("GET /api/roles");
  if (storefrontIn(roles)) return;
  const ensure = (body: typeof SHOPPER) => named(roles, body.name) ?? operator.call("POST /api/roles", { body });
  const shopper = await ensure(SHOPPER);
  const guest = await ensure(GUEST);
  await operator.call("PUT /api/auth/tenants/{id}/settings", {
    params: { id: tenant },
    body: {
      selfRegistrationEnabled: true,
      selfRegistrationRoleId: shopper.id,
      guestRoleId: guest.id,
      userRateLimitPerMin: 300,
      maxRecordBytes: 16_384,
    },
  });
  await createStorefront(operator, PUBLISHED_PRODUCTS);
}

/** The role for a new demo key. One that is made again gets no rule that would empty a catalogue without `published`. */
export async function ensureStorefrontRole(operator: Client, takesDemoRecords: boolean): Promise<Role> {
  const roles = await operator.list("GET /api/roles");
  const role = storefrontIn(roles);
  if (role) return role;
  const unmarked = () => operator.records("products").list({ filter: { published: null }, limit: 1 });
  const hasDrafts = hidesDrafts(named(roles, SHOPPER.name)) || (takesDemoRecords && (await unmarked()).total === 0);
  return createStorefront(operator, hasDrafts ? PUBLISHED_PRODUCTS : ALL_PRODUCTS);
}
