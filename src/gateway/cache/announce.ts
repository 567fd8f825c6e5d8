import type { Scope } from "../../identity/principal.ts";
import { raiseRecordsVersion, tenantVersions } from "../../identity/tenant-versions.ts";
import { EVERY_ENTITY } from "../../rules/permissions.ts";
import { all } from "../../runtime/db/query.ts";
import { hasMappedTables } from "../../runtime/http/call.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { BoundedMap } from "../../runtime/isolate/bounded-map.ts";
import { SECOND, sleep } from "../../runtime/time.ts";
import type { Target } from "../../stores/target.ts";

// A write is announced by raising the tenant's records version, which invalidates cached answers in every isolate
// within one lease. That happens after the response, and at most twice per lease for each isolate and tenant, so an
// import does not flood D1.

/** Fits within the 30 seconds that background work may run after a response, even with the longest lease. */
const RETRY_AFTER_MS = [100, 500, 2000, 5000, 10_000];

const tenants = new BoundedMap<{ lastWrite: number; announcedAt: number }>(8000);
let writesSeen = 0;

/** Part of every cache key, so that the isolate which took a write shows it at once. */
export const lastOwnWrite = (tenantId: string): number => tenants.get(tenantId)?.lastWrite ?? 0;

function isCachedTarget(scope: Scope, { area, name }: Target): boolean {
  const { cached } = scope.tenant;
  // A view or a trigger can show a write to one table in any other.
  if (cached && hasMappedTables(scope)) return true;
  if (area === "channels") return cached?.channels ?? false;
  return cached?.entities.some((entity) => !name || entity === name || entity === EVERY_ENTITY) ?? false;
}

/**
 * A key that caches may have been created while the write was in flight. The write is announced if so, and also if that
 * cannot be checked.
 */
async function hasTenantChanged({ call, tenant }: Scope): Promise<boolean> {
  try {
    return (
      (await tenantVersions.get({ ...call, startedAt: Date.now() }, tenant.id))?.accessVersion !== tenant.accessVersion
    );
  } catch {
    return true;
  }
}

async function raiseVersion({ call, tenant }: Scope): Promise<void> {
  const now = Date.now();
  const last = tenants.get(tenant.id)?.announcedAt ?? 0;
  const isDue = last > now;
  const announcedAt = isDue ? last : Math.max(now, last + call.config.ACCESS_LEASE_MS / 2);
  tenants.set(tenant.id, { lastWrite: ++writesSeen, announcedAt });
  if (isDue) return;

  const raise = () => all(call, raiseRecordsVersion(tenant.id));
  let raising = sleep(announcedAt - now).then(raise);
  for (const ms of RETRY_AFTER_MS) raising = raising.catch(() => sleep(ms).then(raise));
  await raising;
}

/** Only a clear refusal by the store is sure to have changed nothing. */
const isRefusal = (status: number) => status >= 400 && status < 500;

/** The gateway or a proxy timed out, so the store may still complete the write. */
const mayLandLater = (status: number) => status === 502 || status === 504;

/**
 * There is no way to know when such a write completes, so it is announced several times. The last delay is the longest
 * after which an announcement can still finish.
 */
const repeatAfterMs = ({ call }: Scope) => [
  SECOND,
  4 * SECOND,
  12 * SECOND,
  25 * SECOND - call.config.ACCESS_LEASE_MS / 2,
];

async function announceIfCached(scope: Scope, target: Target): Promise<void> {
  if (isCachedTarget(scope, target) || (await hasTenantChanged(scope))) await raiseVersion(scope);
}

const attempt = (scope: Scope, target: Target) =>
  announceIfCached(scope, target).catch(logFailure("cache announcement failed", scope.call.requestId));

/** For a write that has been made. */
export const announce = (scope: Scope, target: Target): void => scope.call.context.waitUntil(attempt(scope, target));

/** For a write that is under way. */
export function announceAfter(writing: Promise<Response>, scope: Scope, target: Target): void {
  async function afterwards(status: number) {
    if (isRefusal(status)) return;
    const once = () => attempt(scope, target);
    const repeats = mayLandLater(status) ? repeatAfterMs(scope) : [];
    await Promise.all([once(), ...repeats.map((ms) => sleep(ms).then(once))]);
  }
  scope.call.context.waitUntil(
    writing.then(
      ({ status }) => afterwards(status),
      () => afterwards(502),
    ),
  );
}
