import { readAllowlist } from "../cors/allowlists.ts";
import { listAllows } from "../cors/origins.ts";
import { keyIsActive } from "../identity/active-keys.ts";
import { hostOf, servesHost } from "../identity/directory.ts";
import { first } from "../runtime/db/query.ts";
import { sql } from "../runtime/db/sql.ts";
import type { Call } from "../runtime/http/call.ts";
import { logFailure } from "../runtime/http/log.ts";
import { METHODS } from "../runtime/http/methods.ts";
import { LeaseCache } from "../runtime/isolate/lease-cache.ts";
import { FloodGuard } from "./flood-guard.ts";
import { foreignOrigin, originNotAllowed } from "./origin.ts";

/** The longest that Chromium honours. Caching is safe, because the request that follows is checked again. */
const MAX_AGE_SECONDS = "7200";

/** The lists of the host's tenant and of its active keys; or null on a shared host, or if the tenant has no list. */
const listsByHost = new LeaseCache(1000, async (call, host): Promise<string[] | null> => {
  const row = await first<{ origins_hash: string; of_keys: string }>(
    call,
    sql`SELECT origins_hash, (
          SELECT json_group_array(DISTINCT keys.origins_hash) FROM keys
          WHERE tenant_id = tenants.id AND keys.origins_hash IS NOT NULL AND ${keyIsActive()}
        ) AS of_keys
        FROM tenants WHERE ${servesHost(call.config, host)} AND origins_hash IS NOT NULL`,
  );
  return row ? [row.origins_hash, ...JSON.parse(row.of_keys)] : null;
});

async function anyAllows(call: Call, hashes: string[] | null, origin: string): Promise<boolean> {
  for (const hash of hashes ?? []) if (listAllows(await readAllowlist(call, hash), origin)) return true;
  return hashes === null;
}

const guard = new FloodGuard(listsByHost, "hosts");

/** A successful preflight grants nothing, so a stale cached list is enough to allow one. It is refreshed afterwards. */
async function passes(call: Call, origin: string): Promise<boolean> {
  const host = hostOf(call);
  const known = listsByHost.peek(host);
  if (known !== undefined && (await anyAllows(call, known, origin))) {
    const renewal = listsByHost.get(call, host);
    if (renewal instanceof Promise)
      call.context.waitUntil(renewal.catch(logFailure("lease renewal failed", call.requestId)));
    return true;
  }
  const isMiss = async (hashes: string[] | null) => !hashes || !(await anyAllows(call, hashes, origin));
  return anyAllows(call, await guard.lookUp(call, host, isMiss), origin);
}

/** A preflight carries no credential, so only the host can tell whose lists apply. */
export async function answerPreflight(call: Call): Promise<Response> {
  const origin = foreignOrigin(call);
  if (origin !== undefined && !(await passes(call, origin))) throw originNotAllowed();

  const headers = new Headers({
    "Access-Control-Allow-Methods": METHODS.join(", "),
    "Access-Control-Max-Age": MAX_AGE_SECONDS,
  });
  const requested = call.request.headers.get("Access-Control-Request-Headers");
  if (requested) headers.set("Access-Control-Allow-Headers", requested);
  return new Response(null, { status: 204, headers });
}
