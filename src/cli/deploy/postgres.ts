import { mappedTenants, mappingVars } from "../../stores/postgres/tables/mapping.ts";
import { varFlags } from "../flags.ts";
import { boundToStore, MAPPED_TENANTS, POSTGRES_SETTINGS, storeConfigFor, storeNameOf } from "../postgres/config.ts";
import { newestMigration, setUpTables } from "../postgres/setup.ts";
import type { Environment } from "../wrangler/run.ts";
import { bindingIn } from "./deployed.ts";
import type { DeployRequest, Step } from "./deployment.ts";
import { describeTls, saveHyperdrive, turnCachingOff } from "./hyperdrive.ts";
import { NO_TABLES, REGION, TABLES } from "./postgres-plan.ts";

/** Cloudflare's own builds set these variables for the gateway. With them, wrangler would upload the store over it. */
const UNDER_ITS_OWN_NAME = { WRANGLER_CI_OVERRIDE_NAME: undefined, WRANGLER_CI_MATCH_TAG: undefined };

/** Given as a flag, so that it holds whatever a user's own configuration says. */
const NO_OLD_OBJECTS = "--durable-objects-code-update-mode=immediate";

/** An upload keeps the variables that it does not name, so the one of a removed mapping is emptied. */
function mappingSetting({ postgres, deployed }: DeployRequest): Record<string, string> {
  if (postgres?.mapping) return { [MAPPED_TENANTS]: mappedTenants(postgres.mapping) };
  return bindingIn(deployed, MAPPED_TENANTS) ? { [MAPPED_TENANTS]: "" } : {};
}

/** `wrangler deploy` for the gateway, bound to the PostgreSQL store if it has one. */
export function deployGateway(deployment: DeployRequest, flags: string[], env?: Environment) {
  const { wrangler, config, amendedConfig, vars, postgres } = deployment;
  const command = ["deploy", NO_OLD_OBJECTS, ...flags];
  if (!postgres) return wrangler([...command, ...varFlags(vars)], env, amendedConfig);
  const bound = boundToStore(amendedConfig ?? config);
  return wrangler(
    [...command, ...varFlags({ ...vars, ...POSTGRES_SETTINGS, ...mappingSetting(deployment) })],
    env,
    bound,
  );
}

function regionOf({ postgresRegion, postgres }: DeployRequest): string | undefined {
  return postgresRegion === "auto" ? undefined : (postgresRegion ?? postgres?.region);
}

export function deployStore(request: DeployRequest, flags: string[]) {
  const { wrangler, config, postgres: { url, tables, hyperdrive, mapping } = {} } = request;
  const migration = mapping?.hasOwnTables === false ? NO_TABLES : url ? newestMigration() : tables;
  const [origin, region] = [url?.origin ?? hyperdrive?.origin, regionOf(request)];
  // A database behind a tunnel has no port for Cloudflare to probe, and keeps Smart Placement.
  const placement = region ? { region } : origin?.port && { host: `${origin.host}:${origin.port}` };
  return wrangler(["deploy", ...flags], UNDER_ITS_OWN_NAME, {
    ...storeConfigFor(config),
    vars: { [TABLES]: migration, [REGION]: region, ...(mapping && mappingVars(mapping)) },
    ...(hyperdrive && { hyperdrive: [{ binding: "HYPERDRIVE", id: hyperdrive.id }] }),
    ...(placement && { placement }),
  });
}

/** Each step needs the ones before it, and the gateway is switched over only once its store is running. */
export const POSTGRES_STEPS: Step[] = [
  {
    title: "Create or upgrade the PostgreSQL tables",
    applies: ({ postgres }) => postgres?.url && postgres.mapping?.hasOwnTables !== false,
    // Hyperdrive connects only with TLS, so the database offers it.
    run: async ({ postgres, say }) => postgres?.url && say(`   ${await setUpTables(postgres.url, "require")}`),
  },
  {
    title: "Set Hyperdrive up, with caching off",
    command: "wrangler hyperdrive create|update --connection-string <URL> --caching-disabled",
    applies: ({ postgres }) => postgres,
    async run(deployment) {
      const { postgres = {}, config, say } = deployment;
      const { url, hyperdrive } = postgres;
      if (url) {
        postgres.hyperdrive = await saveHyperdrive(deployment, storeNameOf(config), url, hyperdrive);
        say(`   ${describeTls(postgres.hyperdrive, url)}`);
      } else if (hyperdrive && !hyperdrive.caching?.disabled) {
        await turnCachingOff(deployment, hyperdrive);
        say("   Caching had been turned on, which lets a read miss a write. It is off again.");
      }
    },
  },
  {
    title: "Upload the store's Worker, placed near the database and with no public address",
    command: "wrangler deploy --config <the store's>",
    applies: ({ postgres }) => postgres,
    async run(deployment) {
      await deployStore(deployment, []);
      const region = regionOf(deployment);
      if (region) deployment.say(`   It is placed near ${region}.`);
    },
  },
];
