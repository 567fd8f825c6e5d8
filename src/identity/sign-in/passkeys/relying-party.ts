import { listAllows } from "../../../cors/origins.ts";
import { ApiError, forbidden } from "../../../rules/errors.ts";
import { all } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { normaliseHostname } from "../../../runtime/http/fields.ts";
import { keyIsActive } from "../../active-keys.ts";
import type { Scope } from "../../principal.ts";

// A passkey belongs to one domain, its relying party. A tenant has two: its passkeyDomain, for its own site, and the
// gateway's host, for the panel.

/** An empty list lets any origin call the API, but lets none use passkeys. */
async function isListed({ call, tenant }: Scope, origin: string): Promise<boolean> {
  const lists = await all<{ origins: string }>(
    call,
    sql`SELECT origins FROM origin_lists WHERE hash = ${tenant.originsHash} OR hash IN (
          SELECT origins_hash FROM keys
          WHERE tenant_id = ${tenant.id} AND kind = 'public_key' AND origins_hash IS NOT NULL AND ${keyIsActive()})`,
  );
  return lists.some(({ origins }) => listAllows(JSON.parse(origins), origin));
}

/** The relying party for a page at this origin, or why it has none. */
export async function domainFor(scope: Scope, origin: string): Promise<string | ApiError> {
  const { url } = scope.call;
  if (origin === url.origin)
    return (
      normaliseHostname(url.hostname) ?? forbidden("Passkeys need a host name, such as localhost, not an IP address.")
    );

  const domain = scope.tenant.settings.passkeyDomain;
  if (!domain) return forbidden("Passkeys are switched off. An owner can set passkeyDomain in the settings.");
  const page = URL.parse(origin);
  if (page?.origin !== origin || !`.${page.hostname}`.endsWith(`.${domain}`))
    return new ApiError("ORIGIN_NOT_ALLOWED", "Passkeys work only on the tenant's passkeyDomain, and below it.");
  if (await isListed(scope, origin)) return domain;
  return new ApiError(
    "ORIGIN_NOT_ALLOWED",
    "Passkeys need a listed origin: add this one to the tenant's or a public key's allowedOrigins.",
  );
}

/**
 * The relying party to name in options. A server that asks for its page sends no Origin. That grants nothing, since the
 * origin that counts is the one which the browser writes into the credential.
 */
export async function domainOfCaller(scope: Scope): Promise<string> {
  const { request, url } = scope.call;
  const origin = request.headers.get("Origin");
  const { passkeyDomain } = scope.tenant.settings;
  const domain = origin === null && passkeyDomain ? passkeyDomain : await domainFor(scope, origin ?? url.origin);
  if (domain instanceof ApiError) throw domain;
  return domain;
}
