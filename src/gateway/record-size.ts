import type { Scope } from "../identity/principal.ts";
import { isAdminRole } from "../rules/roles.ts";
import { overRecordLimit } from "../stores/record-limit.ts";
import type { StoreRequest } from "./store-request.ts";

/** The most that this caller may write to one record, if the tenant has set a limit. */
export const recordLimitOf = ({ principal, tenant }: Scope): number | undefined =>
  isAdminRole(principal.role) ? undefined : (tenant.settings.maxRecordBytes ?? undefined);

/** The body counts both as it came and as the store would get it: in UTF-8, with what a rule fills in. */
export function checkRecordSize(scope: Scope, { body }: StoreRequest): void {
  const limit = recordLimitOf(scope);
  if (limit === undefined || body === undefined) return;
  const sent = Number(scope.call.request.headers.get("Content-Length"));
  if (sent > limit || Buffer.byteLength(body) > limit) throw overRecordLimit("The body is", limit);
}
