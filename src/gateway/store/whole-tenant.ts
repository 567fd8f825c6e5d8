import type { Scope } from "../../identity/principal.ts";
import type { Config, Env } from "../../runtime/config.ts";
import { usesEmbeddedStore, usesShippedStore } from "../../runtime/http/call.ts";
import { badGateway } from "../../runtime/http/errors.ts";
import { SECOND, within } from "../../runtime/time.ts";
import { TENANT_PATH } from "../../stores/whole-tenant.ts";

const ERASE_MS = 30 * SECOND;
const MEASURE_MS = 3 * SECOND;

type Store = Pick<Fetcher, "fetch">;

type Named = { id: string; slug?: string };

async function ask<Data>(store: Store, method: string, { id, slug }: Named, timeoutMs: number): Promise<Data> {
  async function asking() {
    const answer = await store.fetch(`https://record-store${TENANT_PATH}`, {
      method,
      headers: { "X-Tenant-ID": id, ...(slug && { "X-Tenant-Slug": slug }) },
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
  (await ask<{ hasMore: boolean }>(store, "DELETE", { id: tenantId }, ERASE_MS)).hasMore;

/** Once a table is shared by all tenants, the gateway's variable is `*`, and only the store knows whom the others name. */
export async function isInMapping({ call: { env, config }, tenant }: Scope): Promise<boolean> {
  const mapped = config.RECORD_STORE_MAPPED_TENANTS;
  if (mapped !== "*") return mapped?.has(tenant.slug) ?? false;
  if (config.RECORD_STORE_KIND !== "postgres" || !env.RECORD_STORE) return false;
  return (await ask<{ isInMapping: boolean }>(env.RECORD_STORE, "GET", tenant, MEASURE_MS)).isInMapping;
}

/** Null for an outside store, and for one that does not answer. */
export async function storedBytes(
  scope: Pick<Scope, "call"> & { tenant: { id: string; slug: string } },
): Promise<number | null> {
  const { call, tenant } = scope;
  const store = usesEmbeddedStore(scope) ? call.env.EMBEDDED_STORE.getByName(tenant.id) : call.env.RECORD_STORE;
  if (!store || !usesShippedStore(scope)) return null;
  return ask<{ bytes: number }>(store, "GET", tenant, MEASURE_MS).then(
    ({ bytes }) => bytes,
    () => null,
  );
}
