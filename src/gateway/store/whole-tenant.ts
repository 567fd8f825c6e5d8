import type { Scope } from "../../identity/principal.ts";
import type { Config, Env } from "../../runtime/config.ts";
import { usesEmbeddedStore, usesShippedStore } from "../../runtime/http/call.ts";
import { badGateway } from "../../runtime/http/errors.ts";
import { SECOND, within } from "../../runtime/time.ts";
import { TENANT_PATH } from "../../stores/whole-tenant.ts";

const ERASE_MS = 30 * SECOND;
const MEASURE_MS = 3 * SECOND;

type Store = Pick<Fetcher, "fetch">;

async function ask<Data>(store: Store, method: string, tenantId: string, timeoutMs: number): Promise<Data> {
  async function asking() {
    const answer = await store.fetch(`https://record-store${TENANT_PATH}`, {
      method,
      headers: { "X-Tenant-ID": tenantId },
    });
    const { data } = await answer.json<{ data: Data }>();
    if (!answer.ok) throw badGateway(`answered ${answer.status}`);
    return data;
  }
  return within(timeoutMs, asking(), () => Promise.reject(badGateway("did not answer in time")));
}

/** Both bundled stores, whichever the tenant uses now: a move leaves a copy behind. */
export const bundledStores = (env: Env, config: Config, tenantId: string): Store[] =>
  [
    env.EMBEDDED_STORE?.getByName(tenantId),
    config.RECORD_STORE_KIND === "postgres" ? env.RECORD_STORE : undefined,
  ].filter((store) => store !== undefined);

/** One bounded step. Tells whether more remain. */
export const eraseSomeRecords = async (store: Store, tenantId: string): Promise<boolean> =>
  (await ask<{ hasMore: boolean }>(store, "DELETE", tenantId, ERASE_MS)).hasMore;

/** Null for an outside store, and for one that does not answer. */
export async function storedBytes(
  scope: Pick<Scope, "call"> & { tenant: { id: string; slug: string } },
): Promise<number | null> {
  const { call, tenant } = scope;
  const store = usesEmbeddedStore(scope) ? call.env.EMBEDDED_STORE.getByName(tenant.id) : call.env.RECORD_STORE;
  if (!store || !usesShippedStore(scope)) return null;
  return ask<{ bytes: number }>(store, "GET", tenant.id, MEASURE_MS).then(
    ({ bytes }) => bytes,
    () => null,
  );
}
