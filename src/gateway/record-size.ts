import type { Scope } from "../identity/principal.ts";
import { EVERY_FIELD, type FieldPolicy, withRule } from "../rules/field-policy.ts";
import { isAdminRole } from "../rules/roles.ts";
import { overRecordLimit } from "../stores/record-limit.ts";
import type { StoreRequest } from "./authorise.ts";
import { permitFor } from "./permission.ts";

/** The most that this caller may write to one record, if the tenant has set a limit. */
export const recordLimitOf = ({ principal, tenant }: Scope): number | undefined =>
  isAdminRole(principal.role) ? undefined : (tenant.settings.maxRecordBytes ?? undefined);

/** What an update is measured by: the fields that the caller sees, and any others that it could make grow. */
export function countedFields(
  { principal }: Scope,
  { method, target, hiding = EVERY_FIELD }: StoreRequest,
): FieldPolicy {
  const { everyRow, someRows } = permitFor(method, target, principal).does;
  return [...everyRow, ...someRows.map(({ fields }) => fields)].reduce(withRule, hiding);
}

/** The body counts both as it came and as the store would get it: in UTF-8, with what a rule fills in. */
export function checkRecordSize(scope: Scope, { body }: StoreRequest): void {
  const limit = recordLimitOf(scope);
  if (limit === undefined || body === undefined) return;
  const sent = Number(scope.call.request.headers.get("Content-Length"));
  if (sent > limit || Buffer.byteLength(body) > limit) throw overRecordLimit("The body is", limit);
}
