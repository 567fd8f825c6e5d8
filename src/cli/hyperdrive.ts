import { stripVTControlCharacters } from "node:util";
import type { Deployment, Hyperdrive } from "./deployment.ts";
import { CliError } from "./errors.ts";
import type { PostgresUrl } from "./postgres-url.ts";
import { withSecretArgument } from "./wrangler.ts";

/** Wrangler lists these only as a table, whose first two columns are the id and the name. */
async function idsByName({ wrangler }: Deployment): Promise<Map<string, string>> {
  const table = stripVTControlCharacters(await wrangler(["hyperdrive", "list"]));
  return new Map([...table.matchAll(/^│ ([\da-f-]{32,36}) +│ (.*?) +│/gm)].map(([, id = "", name = ""]) => [name, id]));
}

/** The configuration that the store is bound to. Failing that, the one that an interrupted run left under `name`. */
export async function findHyperdrive(deployment: Deployment, name: string, boundId?: string) {
  const ids = await idsByName(deployment);
  const id = [...ids.values()].find((id) => id === boundId) ?? ids.get(name);
  if (!id) return undefined;
  return JSON.parse(await deployment.wrangler(["hyperdrive", "get", id])) as Hyperdrive;
}

/** Makes the configuration `name`, or points the existing one at `url`. Either way with caching off. */
export async function saveHyperdrive({ wrangler }: Deployment, name: string, url: PostgresUrl, existing?: Hyperdrive) {
  const action = existing ? ["update", existing.id] : ["create", name, "--update-config=false"];
  const env = withSecretArgument(`--connection-string=${url.withPassword()}`);
  const output = await wrangler(["hyperdrive", ...action, "--caching-disabled"], env).catch((error: Error) => {
    throw new CliError(url.redact(error.message));
  });
  const id = existing?.id ?? /config: ([\da-f-]{32,36})/.exec(output)?.[1];
  if (!id) throw new CliError("Wrangler did not name the Hyperdrive configuration that it made. Run this again.");
  return { id, origin: url.origin, caching: { disabled: true } } satisfies Hyperdrive;
}

export const turnCachingOff = ({ wrangler }: Deployment, { id }: Hyperdrive) =>
  wrangler(["hyperdrive", "update", id, "--caching-disabled"]);
