import { dirname, resolve } from "node:path";
import { CliError } from "../errors.ts";
import { POSTGRES_CONFIG } from "../package.ts";
import { readConfig, type WranglerConfig } from "../wrangler/config.ts";

export const POSTGRES_SETTINGS = { RECORD_STORE_ROW_FILTERS: "true", RECORD_STORE_KIND: "postgres" };

/** The gateway's variable for the tenants that have mapped tables. It follows from the mapping alone. */
export const MAPPED_TENANTS = "RECORD_STORE_MAPPED_TENANTS";

export const STORE_TENANTS = "RECORD_STORE_TENANTS";

/** The slugs in a value of `STORE_TENANTS`. Nothing, if every tenant uses the outside store. */
export const listedTenants = (setting?: string): string[] | undefined =>
  setting ? setting.split(",").map((slug) => slug.trim().toLowerCase()) : undefined;

/** The name of the store's Worker, and of its Hyperdrive configuration. */
export const storeNameOf = (gateway: WranglerConfig): string => `${gateway.name}-postgres`;

export function refuseContraryVars(vars: Record<string, string>): void {
  if (MAPPED_TENANTS in vars) throw new CliError(`${MAPPED_TENANTS} follows from --tables. Leave its --var out.`);
  const [contrary] =
    Object.entries({ ...POSTGRES_SETTINGS, RECORD_STORE_URL: "" }).find(
      ([name, value]) => name in vars && vars[name] !== value,
    ) ?? [];
  if (contrary) throw new CliError(`--var ${contrary} does not go with the PostgreSQL store. Leave it out.`);
}

export function storeConfigFor(gateway: WranglerConfig): WranglerConfig {
  const shipped = readConfig(POSTGRES_CONFIG);
  return {
    ...shipped,
    name: storeNameOf(gateway),
    main: resolve(dirname(POSTGRES_CONFIG), shipped.main ?? ""),
    account_id: gateway.account_id,
    compliance_region: gateway.compliance_region,
  };
}

export function boundToStore(gateway: WranglerConfig): WranglerConfig {
  const others = gateway.services?.filter(({ binding }) => binding !== "RECORD_STORE") ?? [];
  return { ...gateway, services: [...others, { binding: "RECORD_STORE", service: storeNameOf(gateway) }] };
}
