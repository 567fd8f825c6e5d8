import { hasStatus } from "../../../client/errors.ts";
import type { Client } from "../../../client/index.ts";
import { type Grant, shortestForm } from "../../../rules/permissions.ts";
import {
  hidesDrafts,
  named,
  PUBLISHED,
  productGrantsOf,
  type Role,
  STOREFRONT,
  STOREFRONT_WITHOUT_RULE,
  storefrontIn,
} from "./roles.ts";

function changeProductGrants(operator: Client, role: Role, name: string, change: (grant: Grant) => Grant) {
  const products = shortestForm(productGrantsOf(role).map(change));
  const permissions = { ...role.permissions, entities: { ...role.permissions.entities, products } };
  return operator.call("PUT /api/roles/{id}", { params: { id: role.id }, body: { name, permissions } });
}

/** Only the gateway knows all of its settings, so it is asked. Any other failure is no reason to lift a rule. */
async function refusesRowRules(storefront: Client): Promise<boolean> {
  try {
    await storefront.records("products").list({ limit: 1 });
    return false;
  } catch (error) {
    return hasStatus(error, 403) && error.message.includes("RECORD_STORE_ROW_FILTERS");
  }
}

/** A key's role cannot be swapped, so the role itself is changed. */
export async function liftRule(operator: Client): Promise<void> {
  const role = storefrontIn(await operator.list("GET /api/roles"));
  if (!role || !hidesDrafts(role)) return;
  await changeProductGrants(operator, role, STOREFRONT_WITHOUT_RULE, (grant) =>
    grant.rowFilter === PUBLISHED ? { ...grant, rowFilter: undefined } : grant,
  );
}

/** A key with a row rule cannot read a store that is not known to apply those. */
export async function liftRuleIfRefused(operator: Client, publicKey: string): Promise<void> {
  if (await refusesRowRules(operator.with({ credential: publicKey }))) await liftRule(operator);
}

export async function restoreLiftedRule(operator: Client): Promise<void> {
  const roles = await operator.list("GET /api/roles");
  const role = named(roles, STOREFRONT_WITHOUT_RULE);
  if (!role || productGrantsOf(role).length === 0) return;
  const name = named(roles, STOREFRONT) ? role.name : STOREFRONT;
  await changeProductGrants(operator, role, name, (grant) => ({ rowFilter: PUBLISHED, ...grant }));
}
