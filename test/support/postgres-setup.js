import { setup as buildGateway, buildPostgresStore } from "./bundle.js";
import { createTables, QUICK, startPostgres } from "./postgres.js";

/** Vitest runs this once. `useGateway` then puts this database behind the tests of the store. */
export default async function setup(project) {
  buildGateway();
  buildPostgresStore();
  const server = await startPostgres(QUICK);
  const { url } = await server.newDatabase();
  await createTables(url);
  project.provide("postgresUrl", url);
  return server.stop;
}
