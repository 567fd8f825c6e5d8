import { beingDeleted } from "../identity/commit.ts";
import { hostOf, tenantsByHost, tenantsByName } from "../identity/directory.ts";
import { OPERATOR, type Principal, type Tenant } from "../identity/principal.ts";
import type { Match } from "../identity/route.ts";
import { ApiError } from "../rules/errors.ts";
import type { Call } from "../runtime/http/call.ts";
import { found, notFound, tenantMismatch, tenantRequired } from "../runtime/http/errors.ts";
import type { LeaseCache } from "../runtime/isolate/lease-cache.ts";
import type { Meanwhile } from "./authenticate.ts";
import { FloodGuard } from "./flood-guard.ts";

const TENANT_HEADERS = ["X-Tenant-ID", "X-Tenant-Slug"];

const nameIn = ({ request }: Call, header: string) => request.headers.get(header)?.toLowerCase();

const isNamed = ({ slug, id }: Tenant, name: string) => name === slug || name === id;

/** The operator bypasses the flood guard, and a tenant that was found before is cached for one lease. */
function finderIn(cache: LeaseCache<Tenant | null>, what: string) {
  const guard = new FloodGuard(cache, what);
  return async (call: Call, principal: Principal, name: string, meanwhile?: Meanwhile): Promise<Tenant | undefined> => {
    // One that is being deleted may have given its name to a new tenant by now.
    const known = cache.peek(name);
    if (known && !known.deletingSince) {
      const current = cache.get(call, name);
      if (current instanceof Promise) meanwhile?.({ ...principal, tenant: known });
      return (await current) ?? undefined;
    }
    return (
      (await (principal === OPERATOR ? cache.renew(call, name) : guard.lookUp(call, name, (tenant) => !tenant))) ??
      undefined
    );
  };
}

export const findByName = finderIn(tenantsByName, "tenants");
const findByHost = finderIn(tenantsByHost, "hosts");

const findNamed = async (call: Call, principal: Principal, name: string, meanwhile?: Meanwhile) =>
  found(name.length < 64 ? await findByName(call, principal, name, meanwhile) : undefined, "tenant");

/**
 * Any other tenant's name gets the same refusal, without a look-up, so the response does not reveal which tenants
 * exist.
 */
export function ownTenant(call: Call, own: Tenant): Tenant {
  for (const header of TENANT_HEADERS) {
    const name = nameIn(call, header);
    if (name && !isNamed(own, name)) throw tenantMismatch(header);
  }
  return own;
}

export const nameInHeaders = (call: Call) => TENANT_HEADERS.map((header) => nameIn(call, header)).find(Boolean);

export function tenantFromRequest(
  call: Call,
  principal: Principal,
  meanwhile?: Meanwhile,
): Promise<Tenant | undefined> {
  const name = nameInHeaders(call);
  return name ? findNamed(call, principal, name, meanwhile) : findByHost(call, principal, hostOf(call), meanwhile);
}

/** In order: `X-Tenant-ID`, `X-Tenant-Slug`, the credential's own tenant, the host. */
export async function resolveTenant(
  call: Call,
  principal: Principal,
  meanwhile?: Meanwhile,
): Promise<Tenant | undefined> {
  const tenant = principal.tenant
    ? ownTenant(call, principal.tenant)
    : await tenantFromRequest(call, principal, meanwhile);
  if (tenant && !tenant.isActive && principal !== OPERATOR) {
    throw new ApiError("UNAUTHORIZED", "This tenant is suspended. Its operator can resume it.");
  }
  if (tenant?.deletingSince) throw beingDeleted();
  return tenant;
}

export async function requireTenant(call: Call, principal: Principal, meanwhile?: Meanwhile): Promise<Tenant> {
  const tenant = await resolveTenant(call, principal, meanwhile);
  if (!tenant) throw tenantRequired();
  return tenant;
}

/** For routes with the tenant in their path. Only the operator reaches any but its own. */
export async function tenantInPath(call: Call, principal: Principal, { route, params }: Match): Promise<Tenant> {
  const name = params.id ?? "";
  if (principal === OPERATOR) {
    const named = await findNamed(call, principal, name);
    if (named.deletingSince && !route.whileDeleting) throw beingDeleted();
    return named;
  }
  const tenant = await requireTenant(call, principal);
  if (!isNamed(tenant, name)) throw notFound("tenant");
  return tenant;
}
