import { randomUUID } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { parse, stringify } from "smol-toml";
import { CliError, explainFileError } from "../errors.ts";

interface Route {
  pattern: string;
  custom_domain?: boolean;
  zone_id?: string;
  zone_name?: string;
}

/** The parts of a wrangler.toml that the command line reads or changes. */
export interface WranglerConfig {
  name?: string;
  main?: string;
  assets?: { directory: string };
  account_id?: string;
  workers_dev?: boolean;
  route?: string | Route;
  routes?: (string | Route)[];
  d1_databases?: { binding: string; database_name?: string; database_id?: string; jurisdiction?: string }[];
  kv_namespaces?: { binding: string; id?: string }[];
  env?: Record<string, WranglerConfig>;
  services?: { binding: string; service: string }[];
  [other: string]: unknown;
}

export function readConfig(file: string): WranglerConfig {
  try {
    return parse(readFileSync(file, "utf8"));
  } catch (error) {
    throw new CliError(`${file} cannot be read as TOML: ${(error as Error).message}`);
  }
}

/** What holds in the environment that CLOUDFLARE_ENV names, if it names one. */
export const inEffect = (config: WranglerConfig): WranglerConfig => ({
  ...config,
  ...config.env?.[process.env.CLOUDFLARE_ENV ?? ""],
});

function routesIn(config: WranglerConfig): (string | Route)[] {
  const { route, routes = [] } = inEffect(config);
  return route ? [route, ...routes] : routes;
}

export const customDomainsIn = (config: WranglerConfig): Route[] =>
  routesIn(config).flatMap((route) => (typeof route !== "string" && route.custom_domain ? [route] : []));

export const wantsWorkersDev = (config: WranglerConfig): boolean =>
  inEffect(config).workers_dev ?? routesIn(config).length === 0;

export function withChanges(config: WranglerConfig, changes: WranglerConfig): WranglerConfig {
  const name = process.env.CLOUDFLARE_ENV ?? "";
  const section = config.env?.[name];
  return { ...config, ...(section ? { env: { ...config.env, [name]: { ...section, ...changes } } } : changes) };
}

export function writeConfig(file: string, config: WranglerConfig): string {
  try {
    writeFileSync(file, `# Written by fyso-gateway for one run. Changes are not kept.\n${stringify(config)}\n`);
    return file;
  } catch (error) {
    throw explainFileError(file, error);
  }
}

/**
 * Writes a temporary configuration file that exists while `work` runs. It is placed beside the user's own, so it has
 * the same relative paths and the same login.
 */
export async function withConfigBeside<Result>(
  neighbour: string,
  config: WranglerConfig,
  work: (file: string) => Promise<Result>,
): Promise<Result> {
  const file = writeConfig(join(dirname(neighbour), `.fyso-gateway-${randomUUID()}.toml`), config);
  const remove = () => rmSync(file, { force: true });
  const interrupt = (signal: NodeJS.Signals) => {
    remove();
    process.kill(process.pid, signal);
  };
  process.once("SIGINT", interrupt).once("SIGTERM", interrupt);
  try {
    return await work(file);
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    remove();
  }
}
