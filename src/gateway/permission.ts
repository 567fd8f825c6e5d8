import { AUDIENCES } from "../identity/audiences.ts";
import { type Principal, type Tenant, VISITOR } from "../identity/principal.ts";
import { ApiError, forbidden } from "../rules/errors.ts";
import { EVERY_FIELD, type FieldPolicy, ONLY_ID } from "../rules/field-policy.ts";
import { policyFor } from "../rules/grants.ts";
import type { Action } from "../rules/permissions.ts";
import { isAdminRole } from "../rules/roles.ts";
import { methodNotAllowed, unauthorized } from "../runtime/http/errors.ts";
import { isRead, METHODS } from "../runtime/http/methods.ts";
import type { Target } from "../stores/target.ts";
import type { Match } from "./router.ts";

function assertMayUse(method: string, principal: Principal): void {
  if (principal.isPublic && !isRead(method)) {
    throw new ApiError("UNAUTHORIZED", "A public key only reads: use another credential to write.");
  }
}

export function checkAudience({ route, params }: Match, principal: Principal, tenant: Tenant | undefined): void {
  assertMayUse(route.method, principal);
  const { admits, who } = AUDIENCES[route.audience];
  if (admits(principal, { tenant, params })) return;
  throw principal === VISITOR ? unauthorized("no credential") : forbidden(`This route is for ${who}.`);
}

/** The fields that a caller may write in this request, and those that it may be shown or may filter on. */
export interface Permit {
  writes: FieldPolicy;
  sees: FieldPolicy;
}

const UNRESTRICTED: Permit = { writes: EVERY_FIELD, sees: EVERY_FIELD };

function actionOf(method: string, { area, shape }: Target): Action | undefined {
  if (area === "channels" || shape === "index") return undefined;
  if (isRead(method)) return "read";
  if (method === "POST") return shape === "list" ? "create" : undefined;
  if (shape !== "item") return undefined;
  return method === "DELETE" ? "delete" : "update";
}

export function permitFor(method: string, target: Target, principal: Principal): Permit {
  if (!METHODS.includes(method)) throw methodNotAllowed(METHODS);
  assertMayUse(method, principal);
  if (isAdminRole(principal.role)) return UNRESTRICTED;

  const scope = target.area === "entities" ? "records:read" : "channels:read";
  if (isRead(method) && !principal.scopes.includes(scope)) throw forbidden(`This needs the scope ${scope}.`);

  const action = actionOf(method, target);
  if (!action) {
    if (isRead(method)) return UNRESTRICTED;
    throw forbidden("This write is for admins.");
  }
  const writes = policyFor(principal.grants, target.name, action);
  if (!writes) throw forbidden(`This credential may not ${action} records of this entity.`);
  // A store answers an update with the whole record, which must not become a way to read without `read`.
  return { writes, sees: policyFor(principal.grants, target.name, "read") ?? (action === "create" ? writes : ONLY_ID) };
}
