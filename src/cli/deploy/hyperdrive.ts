import { stripVTControlCharacters } from "node:util";
import { CliError } from "../errors.ts";
import type { PostgresUrl } from "../postgres/url.ts";
import { withSecretArgument } from "../wrangler/run.ts";
import type { Deployment, Hyperdrive } from "./deployment.ts";

/** Wrangler lists these only as a table, whose first two columns are the id and the name. */
async function idsByName({ wrangler }: Deployment): Promise<Map<string, string>> {
  const table = stripVTControlCharacters(await wrangler(["hyperdrive", "list"]));
  return new Map([...table.matchAll(/^│ ([\da-f-]{32,36}) +│ (.*?) +│/gm)].map(([, id = "", name = ""]) => [name, id]));
}

/** The Hyperdrive configuration that the store is bound to, or else one that an interrupted run left under `name`. */
export async function findHyperdrive(deployment: Deployment, name: string, boundId?: string) {
  const ids = await idsByName(deployment);
  const id = [...ids.values()].find((id) => id === boundId) ?? ids.get(name);
  if (!id) return undefined;
  return JSON.parse(await deployment.wrangler(["hyperdrive", "get", id])) as Hyperdrive;
}

/** Makes the configuration `name`, or points the existing one at `url`. Either way with caching off. */
export async function saveHyperdrive(deployment: Deployment, name: string, url: PostgresUrl, existing?: Hyperdrive) {
  const { wrangler, postgresCa } = deployment;
  const action = existing ? ["update", existing.id] : ["create", name, "--update-config=false"];
  // Wrangler ignores the URL's own sslmode, and Hyperdrive has the verifying modes only for an uploaded authority.
  const sslmode = url.sslMode === "verify-ca" ? "verify-ca" : "verify-full";
  const tls = postgresCa ? ["--sslmode", sslmode, "--ca-certificate-id", postgresCa] : [];
  const env = withSecretArgument(`--connection-string=${url.withPassword()}`);
  const output = await wrangler(["hyperdrive", ...action, ...tls, "--caching-disabled"], env).catch((error: Error) => {
    throw new CliError(url.redact(error.message));
  });
  const id = existing?.id ?? /config: ([\da-f-]{32,36})/.exec(output)?.[1];
  if (!id) throw new CliError("Wrangler did not name the Hyperdrive configuration that it made. Run this again.");
  const mtls = postgresCa ? { sslmode } : existing?.mtls;
  return { id, origin: url.origin, caching: { disabled: true }, mtls } satisfies Hyperdrive;
}

export function describeTls({ mtls }: Hyperdrive, url: PostgresUrl): string {
  const mode = mtls?.sslmode ?? "require";
  const authority = mode === "require" ? "public authorities" : "the uploaded authority";
  const used = `Hyperdrive uses sslmode=${mode}, and checks the database's certificate against ${authority}.`;
  if (!url.sslMode?.startsWith("verify-") || url.sslMode === mode) return used;
  const upload = "npx wrangler cert upload certificate-authority --ca-cert FILE";
  return `${used} For ${url.sslMode}, run \`${upload}\` and deploy with --postgres-ca ID.`;
}

export const turnCachingOff = ({ wrangler }: Deployment, { id }: Hyperdrive) =>
  wrangler(["hyperdrive", "update", id, "--caching-disabled"]);
