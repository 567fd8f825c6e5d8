// Decides what a deployment does about the PostgreSQL store. Nothing here changes the account.

import { mappingIn } from "../../stores/postgres/tables/mapping.ts";
import { CliError } from "../errors.ts";
import { refuseContraryVars, storeNameOf } from "../postgres/config.ts";
import { newestMigration } from "../postgres/setup.ts";
import { describeOrigin } from "../postgres/url.ts";
import { bindingIn, deployedBindings } from "./deployed.ts";
import type { Binding, Deployment, DeployRequest } from "./deployment.ts";
import { findHyperdrive } from "./hyperdrive.ts";

/** A variable of the store's Worker. It names the database's newest migration, and marks the Worker as ours. */
export const TABLES = "FYSO_GATEWAY_TABLES";

/** The value of `TABLES` where the gateway has no tables of its own. */
export const NO_TABLES = "none";

/** A variable of the store's Worker that remembers `--postgres-region` for later upgrades. */
export const REGION = "FYSO_GATEWAY_REGION";

const HOW_TO_MOVE = "To move them, run `fyso-gateway backup` before the switch and `fyso-gateway restore` after it.";

export function refuseConflicts({ config, vars, allowedChanges }: DeployRequest): void {
  if (allowedChanges.includes("RECORD_STORE"))
    throw new CliError(
      "--allow-change RECORD_STORE does not leave the PostgreSQL store. See docs/postgres.md, Moving.",
    );
  refuseContraryVars(vars);
  if (!config.name) throw new CliError("The configuration needs a name, after which the PostgreSQL store is named.");
  if (process.env.CLOUDFLARE_ENV)
    throw new CliError("The PostgreSQL store does not work with CLOUDFLARE_ENV. Give each environment a --config.");
  const bound = config.services?.find(({ binding }) => binding === "RECORD_STORE")?.service;
  if (bound && bound !== storeNameOf(config)) {
    const store = `the PostgreSQL store is ${storeNameOf(config)}`;
    throw new CliError(`The configuration binds RECORD_STORE to ${bound}, but ${store}. Take that binding out.`);
  }
}

function switchNotice(deployed: Binding[]): string {
  const isOutside = bindingIn(deployed, "RECORD_STORE") || bindingIn(deployed, "RECORD_STORE_URL")?.text;
  const store = isOutside ? "its present store" : "the embedded store";
  return `Records are not moved: any that the gateway has stay in ${store}, out of its sight. ${HOW_TO_MOVE}`;
}

/** Sets `postgres` if the deployed gateway is on the PostgreSQL store, so that an upgrade keeps it there. */
export async function planPostgres(deployment: Deployment): Promise<void> {
  const { config, deployed, postgres: { url } = {}, say } = deployment;
  const name = storeNameOf(config);
  const isBound = bindingIn(deployed, "RECORD_STORE")?.service === name;
  if (!url && !isBound) return;

  const store = await deployedBindings(deployment, name);
  const tables = bindingIn(store, TABLES)?.text;
  if (store && !tables) {
    // Somebody's own store may have this name too.
    if (!url) return;
    throw new CliError(`The account has a Worker ${name} that this command did not make, and would overwrite.`);
  }
  refuseConflicts(deployment);
  const hyperdrive = await findHyperdrive(deployment, name, bindingIn(store, "HYPERDRIVE")?.id);
  const live = mappingIn(Object.fromEntries(store?.map(({ name, text }) => [name, text]) ?? []));
  const mapping = deployment.removesMapping ? undefined : live;
  deployment.postgres = { url, tables, hyperdrive, mapping, region: bindingIn(store, REGION)?.text };
  if (live && !mapping) say("   The mapping will be removed, and your own tables no longer served.");

  if (!url) {
    const fix = "Nothing was changed. Run this again with --postgres URL.";
    if (!tables || !hyperdrive) throw new CliError(`The Worker ${name} or its Hyperdrive is gone. ${fix}`);
    if (tables !== NO_TABLES && tables < newestMigration())
      throw new CliError(`This version needs ${newestMigration()}, which the PostgreSQL database may lack. ${fix}`);
  } else if (deployed && !isBound) {
    say(`   ${switchNotice(deployed)}`);
  } else if (hyperdrive && describeOrigin(hyperdrive.origin) !== describeOrigin(url.origin)) {
    say(`   Records are not moved from ${describeOrigin(hyperdrive.origin)}, the database until now. ${HOW_TO_MOVE}`);
  }
}
