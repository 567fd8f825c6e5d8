import { afterAll, beforeEach, inject } from "vitest";
import { onPostgres } from "./postgres.js";
import { startGateway } from "./runtime.js";
import { startStore } from "./store.js";
import { createWorkspace } from "./workspace.js";

/**
 * One gateway for the file, and for each test a new tenant, `shop`, and a whole minute on the gateway's clock.
 * With `outsideStore`, a real HTTP store too. Under `npm run test:postgres`, records go to PostgreSQL.
 * A file that tests passwords passes `cheapHashes: false`.
 */
export async function useGateway({ outsideStore, vars, ...options } = {}) {
  const store = outsideStore ? await startStore() : undefined;
  const gateway = await startGateway({
    cheapHashes: true,
    vars: { ...(store && { RECORD_STORE_URL: `${store.url}/v1/` }), ...vars },
    ...(inject("postgresUrl") && onPostgres(inject("postgresUrl"))),
    ...options,
  });
  const shop = {};
  beforeEach(async () => {
    store?.reset();
    Object.assign(shop, await createWorkspace(gateway));
    await gateway.freshMinute();
  });
  afterAll(async () => {
    await gateway.stop();
    store?.stop();
  });
  return { gateway, shop, store };
}
