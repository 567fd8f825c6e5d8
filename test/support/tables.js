import pg from "pg";
import { afterAll } from "vitest";
import { compileMapping } from "../../src/cli/tables/compile.ts";
import { mappedTenants, mappingVars } from "../../src/stores/postgres/tables/mapping.ts";
import { createTables, onPostgres, QUICK, startPostgres } from "./postgres.js";
import { startGateway } from "./runtime.js";
import { createWorkspace } from "./workspace.js";

/** Options for `startGateway` that put the PostgreSQL store behind every isolate, with this mapping in TOML. */
export async function onTables(url, toml, { hasOwnTables = true, bundlePath } = {}) {
  const mapping = await compileMapping(toml, url, { hasOwnTables });
  const { adjust, others } = onPostgres(url, bundlePath);
  return {
    adjust: (worker) => {
      const bound = adjust(worker);
      return { ...bound, bindings: { RECORD_STORE_MAPPED_TENANTS: mappedTenants(mapping), ...bound.bindings } };
    },
    others: others.map((store) => ({ ...store, bindings: mappingVars(mapping) })),
  };
}

/** For one file: a server with `schema` in a new database, a gateway in front of it, and the tenant `shop`. */
export async function useTables(schema, toml, options) {
  const server = await startPostgres(QUICK);
  const { name, url } = await server.newDatabase();
  await createTables(url);
  const owner = new pg.Client(url).on("error", () => {});
  await owner.connect();
  await owner.query(schema);
  const gateway = await startGateway({ cheapHashes: true, ...(await onTables(url, toml)), ...options });
  afterAll(async () => {
    await Promise.all([gateway.stop(), owner.end()]);
    await server.stop();
  });
  const query = async (text, values) => (await owner.query(text, values)).rows;
  return { server, database: name, url, gateway, query, shop: await createWorkspace(gateway, "shop") };
}
