import * as z from "zod";
import { countAttempt } from "../../../limiter/throttle.ts";
import { forbidden } from "../../../rules/errors.ts";
import { randomSecret } from "../../../runtime/crypto/secrets.ts";
import { pageQuery, readPage } from "../../../runtime/db/paging.ts";
import { first } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { conflict, found } from "../../../runtime/http/errors.ts";
import { hostname, normaliseHostname } from "../../../runtime/http/fields.ts";
import { HOUR, MINUTE, timestamp } from "../../../runtime/time.ts";
import { commit, exists, overtaken } from "../../commit.ts";
import type { Scope } from "../../principal.ts";
import { route } from "../../route.ts";
import { checkClaim } from "./check.ts";
import { managesHostnames } from "./cloudflare.ts";
import { assertClaimable, isNotAnothers, isNotSharedHost } from "./names.ts";
import { detachment, removeCustomHostname } from "./release.ts";
import { type ClaimRow, claimOf, claimView, isThisClaim, present } from "./rows.ts";

const MAX_CLAIMS = 20;
const NEW_CLAIMS = { limit: 40, windowMs: HOUR };
const CHECKS = { limit: 60, windowMs: 10 * MINUTE };

function assertEnabled({ call }: Scope): void {
  if (!call.config.DOMAIN_TARGET)
    throw forbidden("Adding a domain is off until the gateway's operator sets DOMAIN_TARGET.");
}

async function findClaim({ call, tenant }: Scope, text: string): Promise<ClaimRow> {
  const name = normaliseHostname(text);
  return found(name ? await first<ClaimRow>(call, claimOf(tenant.id, name)) : undefined, "domain claim");
}

async function addClaim(scope: Scope, hostname: string): Promise<ClaimRow> {
  const { call, tenant } = scope;
  await countAttempt(call, [{ subject: ["domain claims", tenant.id], ...NEW_CLAIMS }]);
  const proof = `fyso-verify=${randomSecret(32, "0123456789abcdef")}`;
  return commit<ClaimRow>(scope, {
    action: "domain.claim",
    targetId: hostname,
    requires: [
      isNotSharedHost(call, hostname),
      isNotAnothers(scope, hostname),
      {
        holds: sql`(SELECT count(*) FROM domain_claims WHERE tenant_id = ${tenant.id}) < ${MAX_CLAIMS}`,
        otherwise: conflict(`A tenant may have ${MAX_CLAIMS} domain claims. Remove one first.`),
      },
    ],
    writes: [
      sql`INSERT OR IGNORE INTO domain_claims (tenant_id, hostname, proof, created_at)
          VALUES (${tenant.id}, ${hostname}, ${proof}, ${timestamp()})`,
    ],
    onlyAdds: true,
    returning: claimOf(tenant.id, hostname),
  });
}

export const claimRoutes = [
  route({
    name: "getDomainSetup",
    summary: "Tell how far the operator has set up domain claims",
    method: "GET",
    path: "/api/auth/tenants/:id/domain-setup",
    audience: "owners",
    tenant: "path",
    output: z.object({
      target: z.string().nullable().describe("What a CNAME points at. While it is null, claims are off"),
      ordersCertificates: z.boolean().describe("If false, the operator adds each custom hostname by hand"),
    }),
    handle: async ({ call: { config } }) => ({
      target: config.DOMAIN_TARGET ?? null,
      ordersCertificates: managesHostnames(config),
    }),
  }),

  route({
    name: "listDomainClaims",
    summary: "List a tenant's domain claims, as they were last checked",
    method: "GET",
    path: "/api/auth/tenants/:id/domain-claims",
    audience: "owners",
    tenant: "path",
    query: pageQuery,
    output: claimView,
    paged: true,
    handle: ({ call, tenant }, { query }) =>
      readPage(call, query, {
        rows: sql`SELECT * FROM domain_claims WHERE tenant_id = ${tenant.id}`,
        present: (row: ClaimRow) => present(call.config, row),
      }),
  }),

  route({
    name: "claimDomain",
    summary: "Claim a domain, and get the DNS records to add. Claiming it again gives the same claim",
    method: "POST",
    path: "/api/auth/tenants/:id/domain-claims",
    audience: "owners",
    tenant: "path",
    body: z.strictObject({ hostname }),
    output: claimView,
    status: 201,
    async handle(scope, { body: { hostname } }) {
      const { call, tenant } = scope;
      assertEnabled(scope);
      assertClaimable(call, hostname);
      const existing = await first<ClaimRow>(call, claimOf(tenant.id, hostname));
      return present(call.config, existing ?? (await addClaim(scope, hostname)));
    },
  }),

  route({
    name: "checkDomainClaim",
    summary: "Ask DNS for a claim's proof, attach the domain if it is there, and follow its certificate",
    method: "POST",
    path: "/api/auth/tenants/:id/domain-claims/:hostname/check",
    audience: "owners",
    tenant: "path",
    output: claimView,
    async handle(scope, { params }) {
      const { call, tenant } = scope;
      assertEnabled(scope);
      const claim = await findClaim(scope, params.hostname);
      await countAttempt(call, [{ subject: ["domain checks", tenant.id], ...CHECKS }]);
      return present(call.config, found(await checkClaim(scope, claim), "domain claim"));
    },
  }),

  route({
    name: "deleteDomainClaim",
    summary: "End a claim. A proven domain is detached, and loses its custom hostname",
    method: "DELETE",
    path: "/api/auth/tenants/:id/domain-claims/:hostname",
    audience: "owners",
    tenant: "path",
    output: z.object({ hostname: z.string(), deleted: z.boolean() }),
    async handle(scope, { params }) {
      const claim = await findClaim(scope, params.hostname);
      const { hostname } = claim;
      // Without a proof, a claim gives no say over a domain that the operator has attached.
      const isPending = claim.status === "pending";
      const asRead = sql`FROM domain_claims WHERE ${isThisClaim(claim)} AND (status = 'pending') = ${isPending}`;
      await commit(scope, {
        action: isPending ? "domain.unclaim" : "domain.detach",
        targetId: hostname,
        requires: [exists(sql`SELECT 1 ${asRead}`, overtaken())],
        writes: isPending ? [sql`DELETE ${asRead}`] : detachment(scope.tenant.id, hostname),
        onlyAdds: isPending,
      });
      if (!isPending) await removeCustomHostname(scope.call, hostname);
      return { hostname, deleted: true };
    },
  }),
];
