import { type Config, type Env, hasOtherStore } from "../config.ts";

/** One request on its way through the gateway. */
export interface Call {
  readonly request: Request;
  /** Unlike the request's own, it holds no credential. */
  readonly url: URL;
  /** The credentials that were sent as `?public_key=`. */
  readonly keysInQuery?: string[];
  readonly env: Env;
  readonly config: Config;
  readonly context: ExecutionContext;
  readonly requestId: string;
  /** Leases and expiry times are judged against this moment. */
  readonly startedAt: number;
}

/** A call with its tenant, on which the choice of a record store depends. */
export interface TenantCall {
  call: Call;
  tenant: { slug: string };
}

export const usesEmbeddedStore = ({ call: { env, config }, tenant }: TenantCall): boolean =>
  !hasOtherStore(env, config) || config.RECORD_STORE_TENANTS?.has(tenant.slug) === false;

const usesPostgresStore = (scope: TenantCall): boolean =>
  scope.call.config.RECORD_STORE_KIND === "postgres" && !usesEmbeddedStore(scope);

/** The gateway knows how the stores that we ship interpret a query. Of any other store it knows only the contract. */
export const usesShippedStore = (scope: TenantCall): boolean => usesEmbeddedStore(scope) || usesPostgresStore(scope);

/** Whether some of the tenant's entities are tables or views of the operator's own database. */
export function hasMappedTables(scope: TenantCall): boolean {
  const mapped = scope.call.config.RECORD_STORE_MAPPED_TENANTS;
  return mapped !== undefined && usesPostgresStore(scope) && (mapped === "*" || mapped.has(scope.tenant.slug));
}
