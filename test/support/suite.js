import { afterAll, beforeEach } from "vitest";
import { startGateway } from "./runtime.js";
import { startStore } from "./store.js";
import { createWorkspace } from "./workspace.js";

/**
 * One gateway for the file, and for each test a new tenant, `shop`, and a whole minute on the gateway's clock.
 * With `outsideStore`, a real HTTP store too.
 */
export async function useGateway({ outsideStore, vars, ...options } = {}) {
  const store = outsideStore ? await startStore() : undefined;
  const gateway = await startGateway({
    vars: { ...(store && { RECORD_STORE_URL: `${store.url}/v1/` }), ...vars },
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
