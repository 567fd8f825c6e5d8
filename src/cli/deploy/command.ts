import { resolve } from "node:path";
import { parseArgs } from "node:util";
import { CliError } from "../errors.ts";
import { readGatewayUrl, readVars } from "../flags.ts";
import { WRANGLER_CONFIG } from "../package.ts";
import { PostgresUrl } from "../postgres/url.ts";
import { GENERATED_SECRETS } from "../secrets.ts";
import { entriesInFile } from "../tables/source.ts";
import { inEffect, readConfig, type WranglerConfig } from "../wrangler/config.ts";
import type { Database, DeployRequest } from "./deployment.ts";
import { deployStore } from "./postgres.ts";
import { refuseConflicts } from "./postgres-plan.ts";
import { STEPS } from "./steps.ts";
import { rehearse, sizeIn } from "./upload.ts";
import { wranglerFor } from "./wrangler-runner.ts";

export const help = `Usage: fyso-gateway deploy [--dry-run] [options]

Installs the gateway on a Cloudflare account, or upgrades it. Log in first with \`npx wrangler login\`.

  --dry-run            Build the real bundle and print the steps. Needs no account and changes nothing.
  --tenant SLUG        The first tenant, created if there is none (default my-workspace).
  --owner-email EMAIL  Give the first tenant an owner, with a generated password.
  --url URL            The gateway's public address, kept as PUBLIC_URL (default: its workers.dev address).
  --var NAME:VALUE     A setting that is not secret. May be repeated.
  --config FILE        Your own wrangler.toml, for routes or a service binding. Pass it to every upgrade.
  --allow-change NAME  Remove or repoint this binding, remove this route, switch workers.dev on, or take this custom
                       domain from a DNS record or another Worker, which is otherwise refused. May be repeated.
  --postgres URL       Keep records in this PostgreSQL database; later upgrades stay on it. Records are not moved:
                       run \`backup\` first and \`restore\` afterwards. \`--postgres env\` reads POSTGRES_URL.
  --tables FILE        With --postgres: serve that database's own tables, as mapped in this file from
                       \`fyso-gateway tables\`. Later upgrades keep the mapping.
  --no-tables          With --postgres: remove the mapping. Your tables are left as they are.
  --postgres-region R  Place the store near this cloud region, such as aws:eu-central-1; later upgrades keep it.
                       \`auto\`, the default, places it by the database's host.
  --postgres-ca ID     Have Hyperdrive verify the database by this authority, from \`wrangler cert upload\`.

Set OPERATOR_TOKEN in the environment to choose that secret on a first install, so that it is not printed.
Set SECRETS_KEY there to choose that one, if the gateway has none: rotating it later needs its value.`;

const SECRET_SETTINGS = [
  ...GENERATED_SECRETS,
  "JWT_SECRET_PREVIOUS",
  "SECRETS_KEY_PREVIOUS",
  "RECORD_STORE_TOKEN",
  "SAAS_API_TOKEN",
];

function chosenSecret(name: string): string | undefined {
  const secret = process.env[name]?.trim() || undefined;
  if (secret && secret.length < 32) throw new CliError(`${name} needs at least 32 characters.`);
  return secret;
}

function databaseIn({ d1_databases: databases }: WranglerConfig, file: string): Database {
  const entry = Array.isArray(databases) ? databases.find(({ binding }) => binding === "DB") : undefined;
  if (!entry?.database_name)
    throw new CliError(`${file} needs a [[d1_databases]] entry with binding = "DB" and a database_name.`);
  return { name: entry.database_name, id: entry.database_id, jurisdiction: entry.jurisdiction };
}

function readPostgres(url?: string, region?: string, ca?: string) {
  if (region !== undefined && !/^(auto|(aws|gcp|azure):[a-z][a-z\d-]{0,39})$/.test(region))
    throw new CliError("--postgres-region takes a region of aws, gcp or azure, such as aws:eu-central-1, or auto.");
  if (ca !== undefined && (url === undefined || !/^[\da-f][\da-f-]{31,35}$/i.test(ca)))
    throw new CliError("--postgres-ca goes with --postgres, and takes the id that `wrangler cert upload` printed.");
  const postgres = url === undefined ? undefined : { url: new PostgresUrl(url) };
  return { postgres, postgresRegion: region, postgresCa: ca };
}

function readMapping(hasUrl: boolean, file?: string, removesMapping?: boolean) {
  if (file !== undefined && removesMapping) throw new CliError("Give either --tables or --no-tables.");
  if (!hasUrl && (file !== undefined || removesMapping))
    throw new CliError(`${removesMapping ? "--no-tables" : "--tables"} goes with --postgres URL.`);
  return { mappingEntries: file === undefined ? undefined : entriesInFile(file), removesMapping };
}

function readRequest(args: string[]): DeployRequest & { isDryRun?: boolean } {
  const { values } = parseArgs({
    args,
    options: {
      "dry-run": { type: "boolean" },
      tenant: { type: "string", default: "my-workspace" },
      "owner-email": { type: "string" },
      url: { type: "string" },
      var: { type: "string", multiple: true },
      postgres: { type: "string" },
      "postgres-region": { type: "string" },
      "postgres-ca": { type: "string" },
      tables: { type: "string" },
      "no-tables": { type: "boolean" },
      "allow-change": { type: "string", multiple: true, default: [] },
      config: { type: "string", default: WRANGLER_CONFIG },
    },
  });
  const vars = readVars(values.var);
  const secret = SECRET_SETTINGS.find((name) => name in vars);
  if (secret) {
    const command = `npx wrangler secret put ${secret} --name <the Worker's name>`;
    throw new CliError(`--var would store ${secret} in the clear. Use \`${command}\`.`);
  }

  // The gateway validates these two as well, but only after the upload, so mistakes are caught here first.
  if (!/^[a-z0-9]([a-z0-9-]*[a-z0-9])?$/i.test(values.tenant))
    throw new CliError("--tenant takes a slug, such as my-shop.");
  const ownerEmail = values["owner-email"];
  if (ownerEmail !== undefined && !/^\S+@\S+\.\S+$/.test(ownerEmail))
    throw new CliError("--owner-email takes an email address.");

  const file = resolve(values.config);
  const config = readConfig(file);
  const url = values.url && readGatewayUrl("--url", values.url);
  return {
    isDryRun: values["dry-run"],
    wrangler: wranglerFor(file),
    say: console.log,
    config,
    database: databaseIn(inEffect(config), file),
    vars: { ...(url && { PUBLIC_URL: url }), ...vars },
    tenant: values.tenant,
    ownerEmail,
    allowedChanges: values["allow-change"],
    url,
    operatorToken: chosenSecret("OPERATOR_TOKEN"),
    secretsKey: chosenSecret("SECRETS_KEY"),
    ...readPostgres(values.postgres, values["postgres-region"], values["postgres-ca"]),
    ...readMapping(values.postgres !== undefined, values.tables, values["no-tables"]),
  };
}

export async function run(args: string[]): Promise<void> {
  const { isDryRun, ...request } = readRequest(args);
  const { postgres, say } = request;
  if (postgres) refuseConflicts(request);

  // Built first in either case, so that a broken bundle stops everything before the account is touched.
  if (postgres) say(`The store's bundle builds. ${sizeIn(await deployStore(request, ["--dry-run"]))}`);
  const deployment = { ...request, rehearsal: await rehearse(request) };

  let number = 0;
  for (const { title, command, applies, run } of STEPS) {
    if (applies && !applies(deployment)) continue;
    say(`${++number}. ${title}`);
    if (!isDryRun) await run(deployment);
    else if (command) say(`   ${command.replace("<name>", deployment.database.name)}`);
  }
  say(isDryRun ? "\nThis was a dry run: nothing was uploaded or changed." : "\nDone.");
}
