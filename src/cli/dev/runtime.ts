import { join } from "node:path";
import { type Mapping, mappingVars } from "../../stores/postgres/tables/mapping.ts";
import { varFlags } from "../flags.ts";
import { PACKAGE_ROOT, WRANGLER_CONFIG } from "../package.ts";
import { boundToStore, storeConfigFor } from "../postgres/config.ts";
import type { PostgresUrl } from "../postgres/url.ts";
import { readConfig, writeConfig } from "../wrangler/config.ts";
import { runWrangler, spawnWrangler } from "../wrangler/run.ts";
import { hasAllMigrations } from "./migrations.ts";
import { LOOPBACK } from "./ports.ts";
import type { State } from "./state.ts";

/** The gateway keeps its name and bindings, and so its local data. Wrangler serves the first of the two on the port. */
function writePostgresConfigs({ folder }: State, mapping?: Mapping): string[] {
  const gateway = readConfig(WRANGLER_CONFIG);
  const main = join(PACKAGE_ROOT, gateway.main ?? "");
  const assets = { ...gateway.assets, directory: join(PACKAGE_ROOT, gateway.assets?.directory ?? "") };
  return [
    writeConfig(join(folder, "gateway.toml"), { ...boundToStore(gateway), main, assets }),
    writeConfig(join(folder, "postgres.toml"), { ...storeConfigFor(gateway), vars: mapping && mappingVars(mapping) }),
  ];
}

export async function startRuntime(
  state: State,
  port: number,
  vars: Record<string, string>,
  postgres?: PostgresUrl,
  mapping?: Mapping,
) {
  const local = ["--local", "--persist-to", state.folder];
  // Its own registry and inspector port let two gateways run side by side.
  const env = {
    WRANGLER_REGISTRY_PATH: join(state.folder, "registry"),
    WRANGLER_WRITE_LOGS: "false",
    // Compiling wrangler is a good part of a start.
    NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE ?? join(state.folder, "compile-cache"),
  };
  if (!hasAllMigrations(state.folder, WRANGLER_CONFIG)) {
    await runWrangler(["d1", "migrations", "apply", "DB", "--force", "--config", WRANGLER_CONFIG, ...local], env);
  }
  const configs = (postgres ? writePostgresConfigs(state, mapping) : [WRANGLER_CONFIG]).flatMap((file) => [
    "--config",
    file,
  ]);
  const listening = ["--ip", LOOPBACK, "--port", String(port), "--inspector-port", "0"];
  const settings = ["--env-file", state.settingsFile, ...varFlags(vars)];
  return spawnWrangler(["dev", ...configs, ...local, ...listening, "--infer-origin-from-routes=false", ...settings], {
    ...env,
    CLOUDFLARE_HYPERDRIVE_LOCAL_CONNECTION_STRING_HYPERDRIVE: postgres?.withPassword(),
  });
}
