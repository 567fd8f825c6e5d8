import { join } from "node:path";
import { expect } from "vitest";
import { readConfig, writeConfig } from "../../../src/cli/wrangler/config.ts";
import { ROOT } from "../bundle.js";

export const GATEWAY = "fyso-gateway";

export const keyIn = (said) => /fyso_ak_\w+/.exec(said)[0];

/** The flags for a user's own copy of a configuration, in a folder outside the package. */
export function ownConfig({ home }, changes, original = "wrangler.toml") {
  const shipped = readConfig(join(ROOT, original));
  const { database, ...rest } = changes ?? {};
  const config = {
    ...shipped,
    main: join(ROOT, shipped.main),
    assets: { ...shipped.assets, directory: join(ROOT, shipped.assets.directory) },
    d1_databases: [{ ...shipped.d1_databases[0], migrations_dir: join(ROOT, "migrations"), ...database }],
  };
  return ["--config", writeConfig(join(home, "own.toml"), { ...config, ...rest })];
}

export async function succeeds(running) {
  const result = await running;
  expect(result.status, result.stderr).toBe(0);
  return result;
}

/** Expects a deployment to stop before it has changed anything, and gives its reason. */
export async function refusalOf(account, args, env) {
  const { status, stderr } = await account.deploy(args, env);
  expect({ status, changes: account.changes() }, stderr).toEqual({ status: 1, changes: [] });
  return stderr;
}
