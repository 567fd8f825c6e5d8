import { afterAll, beforeEach } from "vitest";
import { startStore } from "./store.js";
import { useGateway } from "./suite.js";

/** One deployment whose first `isolates` use the embedded store, and as many more an outside one. */
export async function useBothStores({ isolates = 1, ...options }) {
  const store = await startStore();
  afterAll(store.stop);
  const { gateway, shop } = await useGateway({
    isolates: 2 * isolates,
    ...options,
    adjust: (worker, index) => ({
      ...worker,
      bindings: { ...worker.bindings, RECORD_STORE_URL: index < isolates ? "" : store.url },
    }),
  });
  beforeEach(store.reset);
  return {
    gateway,
    shop,
    store,
    embedded: gateway.isolates.slice(0, isolates),
    outside: gateway.isolates.slice(isolates),
  };
}
