import { AUDIENCES } from "../identity/audiences.ts";
import { type Principal, type Tenant, VISITOR } from "../identity/principal.ts";
import { assertRecentSignIn, restricted } from "../identity/restrictions.ts";
import type { Match } from "../identity/route.ts";
import { ApiError, forbidden } from "../rules/errors.ts";
import { EVERY_FIELD } from "../rules/field-policy.ts";
import { type Access, accessFor } from "../rules/grants.ts";
import type { Action } from "../rules/permissions.ts";
import { isAdminRole } from "../rules/roles.ts";
import { methodNotAllowed, unauthorized } from "../runtime/http/errors.ts";
import { isRead, METHODS } from "../runtime/http/methods.ts";
import type { Target } from "../stores/target.ts";

function assertMayUse(method: string, principal: Principal): void {
  if (principal.isPublic && !isRead(method)) {
    throw new ApiError("UNAUTHORIZED", "A public key only reads: use another credential to write.");
  }
}

export function checkAudience({ route, params }: Match, principal: Principal, tenant: Tenant | undefined): void {
  assertMayUse(route.method, principal);
  const { admits, who, isOpen } = AUDIENCES[route.audience];
  const { restriction } = principal;
  const isAdmitted = admits(principal, { tenant, params });
  // A user whose email address is not verified still has the use of their own account.
  const isExempt = isAdmitted && (isOpen || route.whileEnrolling || restriction === "EMAIL_NOT_VERIFIED");
  if (restriction && !isExempt) throw restricted(restriction);
  if (!isAdmitted) throw principal === VISITOR ? unauthorized("no credential") : forbidden(`This route is for ${who}.`);
  if (route.needsRecentSignIn) assertRecentSignIn(principal, route.needsRecentSignIn);
}

/** What a caller holds for this request's own action, and for reading the same entity. */
export interface Permit {
  does: Access;
  reads?: Access;
}

const EVERYTHING: Access = { everyRow: EVERY_FIELD, someRows: [], dormant: [] };
const UNRESTRICTED: Permit = { does: EVERYTHING, reads: EVERYTHING };

function notGranted({ role, grants }: Principal, entity: string, action: Action): ApiError {
  const refusal = `This credential may not ${action} records of this entity`;
  if (role === "viewer" && action !== "read")
    return forbidden(`${refusal}: viewers only read. An admin can make this user a member.`);
  const isDormant = grants.entities.get(entity)?.[action] !== undefined;
  return forbidden(isDormant ? `${refusal}: its row rule uses a variable that has no value for it.` : `${refusal}.`);
}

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
  if (principal.restriction) throw restricted(principal.restriction);
  if (isAdminRole(principal.role)) return UNRESTRICTED;

  const scope = target.area === "entities" ? "records:read" : "channels:read";
  if (isRead(method) && !principal.scopes.includes(scope)) throw forbidden(`This needs the scope ${scope}.`);

  const action = actionOf(method, target);
  if (!action) {
    if (isRead(method)) return UNRESTRICTED;
    throw forbidden("This write is for admins.");
  }
  const does = accessFor(principal.grants, target.name, action);
  if (!does) throw notGranted(principal, target.name, action);
  return { does, reads: accessFor(principal.grants, target.name, "read") };
}
