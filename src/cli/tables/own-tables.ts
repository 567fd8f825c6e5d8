// Whether the gateway can have tables of its own beside the mapped ones, and that a mapping hides no record in them.

import type pg from "pg";
import { CliError } from "../errors.ts";
import { attempt } from "./catalogue.ts";
import { type Entry, slugsIn } from "./file.ts";

/** The gateway's tenants. Nothing, if they cannot be read. */
export type ReadTenants = () => Promise<{ id: string; slug: string }[] | undefined>;

export interface Standing {
  isSupported: boolean;
  isReadOnly: boolean;
  /** The schema has had a migration, so it may hold records. */
  isSetUp: boolean;
  canCreate: boolean;
  role: string;
}

export async function readStanding(client: pg.Client): Promise<Standing> {
  const { rows } = await client.query(`
    SELECT current_setting('server_encoding') = 'UTF8'
        AND current_setting('server_version_num')::integer >= 130000 AS "isSupported",
      current_setting('transaction_read_only')::boolean AS "isReadOnly",
      EXISTS (SELECT FROM pg_class WHERE relnamespace = n.oid AND relname = 'collections') AS "isSetUp",
      coalesce(has_schema_privilege(n.oid, 'CREATE'), has_database_privilege(current_database(), 'CREATE'))
        AS "canCreate",
      quote_ident(current_user) AS role
    FROM (SELECT) one LEFT JOIN pg_namespace n ON nspname = 'fyso_gateway'`);
  return rows[0];
}

interface Collection {
  tenant: string;
  name: string;
  isEntity: boolean;
}

export async function readCollections(client: pg.Client, { role }: Standing): Promise<Collection[]> {
  const { row } = await attempt<{ all: Collection[] }>(
    client,
    `SELECT coalesce(json_agg(c), '[]') AS all
     FROM (SELECT tenant, name, area = 'entities' AS "isEntity" FROM fyso_gateway.collections WHERE size > 0) c`,
  );
  if (row) return row.all;
  throw new CliError(
    "The database has the gateway's own tables, which this user cannot read, so records in them might be hidden. " +
      "Connect as the user that made them, or let this one check: " +
      `\`GRANT USAGE ON SCHEMA fyso_gateway TO ${role}; GRANT SELECT ON fyso_gateway.collections TO ${role}\`.`,
  );
}

/** Records are stored by a tenant's id, and mapped by its slug. An id that the gateway lacks is another gateway's. */
export async function refuseHiding(
  entries: Entry[],
  collections: Collection[],
  hasOwnTables: boolean,
  readTenants: ReadTenants,
): Promise<void> {
  const entriesFor = ({ name, isEntity }: Collection) => entries.filter((entry) => isEntity && entry.name === name);
  const atRisk = collections.filter((collection) => !hasOwnTables || entriesFor(collection).length > 0);
  if (atRisk.length === 0) return;
  const tenants = await readTenants();
  const slugs = new Map(tenants?.map(({ id, slug }) => [id, slug]));

  for (const collection of atRisk) {
    const slug = slugs.get(collection.tenant);
    if (tenants && !slug) continue;
    const whose = slug
      ? `the tenant ${slug}`
      : `the tenant with the id ${collection.tenant} (the gateway's tenants could not be read to rule it out)`;
    const records = `the records that ${whose} has stored in ${collection.name}`;
    entriesFor(collection)
      .find((entry) => !slug || (slugsIn(entry)?.includes(slug) ?? true))
      ?.refuse(["name"], `This would hide ${records}. Give the entity another name, or export and delete them first.`);
    if (!hasOwnTables) {
      const fix = "Connect as the user that made them, or export and delete the records first.";
      throw new CliError(`This user cannot write to the gateway's own tables, which would hide ${records}. ${fix}`);
    }
  }
}
