import type { Mapping } from "../../stores/postgres/tables/mapping.ts";
import type { Origin, PostgresUrl } from "../postgres/url.ts";
import type { Entry } from "../tables/file.ts";
import type { WranglerConfig } from "../wrangler/config.ts";
import type { Environment } from "../wrangler/run.ts";

export interface Binding {
  name: string;
  type: string;
  service?: string;
  id?: string;
  namespace_id?: string;
  bucket_name?: string;
  text?: string;
}

/** What the upload would be, as wrangler's dry run tells it. */
export interface Rehearsal {
  worker: string;
  /** The type is "inherit" for a binding whose resource wrangler looks up only during the upload. */
  bindings: Binding[];
  /** The types of binding that outlive an upload which does not name them. */
  keptTypes: string[];
}

export interface Database {
  name: string;
  /** From the configuration, or from the account once the database is found there. */
  id?: string;
  jurisdiction?: string;
}

export interface Hyperdrive {
  id: string;
  origin: Origin;
  caching?: { disabled?: boolean };
  mtls?: { sslmode?: string };
}

/** The PostgreSQL store of a deployment that has one, or is getting one. */
export interface PostgresStore {
  /** Only with `--postgres`. An upgrade without it cannot reach the database. */
  url?: PostgresUrl;
  /** The newest migration that the database is known to have. */
  tables?: string;
  hyperdrive?: Hyperdrive;
  /** The region that the deployed store was placed in, if any. */
  region?: string;
  /** The deployed mapping of the user's own tables, and once it is checked, the one to deploy. */
  mapping?: Mapping;
}

/** The options of `deploy`, and what its steps have found out so far. */
export interface Deployment {
  /** Runs wrangler with the deployment's configuration file, or with `config` in its place. */
  wrangler(args: string[], env?: Environment, config?: WranglerConfig): Promise<string>;
  say(text: string): void;
  config: WranglerConfig;
  database: Database;
  vars: Record<string, string>;
  tenant: string;
  ownerEmail?: string;
  /** What `--allow-change` named. */
  allowedChanges: string[];
  postgresRegion?: string;
  /** The id of a certificate authority that was uploaded to Cloudflare. */
  postgresCa?: string;
  /** From `--tables`. */
  mappingEntries?: Entry[];
  /** With `--no-tables`. */
  removesMapping?: boolean;
  /** The value for `SECRETS_KEY`, if the gateway has none yet. */
  secretsKey?: string;
  rehearsal: Rehearsal;
  /** This field and those below are filled in by the steps, unless the user gave them. */
  url?: string;
  operatorToken?: string;
  newSecrets?: Record<string, string>;
  /** A configuration to upload in place of the user's file. */
  amendedConfig?: WranglerConfig;
  /** The gateway's bindings before this run. Absent on a first install. */
  deployed?: Binding[];
  /** Cloudflare would not say who has the custom domains before the Worker exists. */
  hasUncheckedDomains?: boolean;
  postgres?: PostgresStore;
}

/** A deployment before its bundle is built. */
export type DeployRequest = Omit<Deployment, "rehearsal">;

export interface Step {
  title: string;
  command?: string;
  /** Evaluated just before the step would run. */
  applies?(deployment: Deployment): unknown;
  run(deployment: Deployment): Promise<unknown>;
}
