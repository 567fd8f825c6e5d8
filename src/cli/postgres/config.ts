import { dirname, resolve } from "node:path";
import { CliError } from "../errors.ts";
import { POSTGRES_CONFIG } from "../package.ts";
import { readConfig, type WranglerConfig } from "../wrangler/config.ts";

export const POSTGRES_SETTINGS = { RECORD_STORE_ROW_FILTERS: "true", RECORD_STORE_KIND: "postgres" };

/** The name of the store's Worker, and of its Hyperdrive configuration. */
export const storeNameOf = (gateway: WranglerConfig): string => `${gateway.name}-postgres`;

export function refuseContraryVars(vars: Record<string, string>): void {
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
