import { ApiError } from "../../../rules/errors.ts";
import { all, first } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { notFound } from "../../../runtime/http/errors.ts";
import { timestamp } from "../../../runtime/time.ts";
import { commit, exists } from "../../commit.ts";
import type { Scope } from "../../principal.ts";
import { advance } from "./certificate.ts";
import { type Lookup, lookUp } from "./dns.ts";
import { assertClaimable, isNotAnothers } from "./names.ts";
import { type ClaimRow, isThisClaim, proofName, type Seen } from "./rows.ts";

const MAX_VALUES_KEPT = 10;

/** Whoever runs the domain's DNS chooses the values, so only so much is kept. The expected one comes first. */
const kept = ({ values }: Lookup, expected?: string) =>
  values
    ?.toSorted((a, b) => Number(b === expected) - Number(a === expected))
    .slice(0, MAX_VALUES_KEPT)
    .map((value) => value.slice(0, 255)) ?? null;

function whyUnproven({ hostname }: ClaimRow, { values, comment }: Lookup): string {
  const name = proofName(hostname);
  let problem = `DNS gave no usable answer about the TXT record at ${name}. Check again shortly.`;
  if (values?.length) problem = `The TXT record at ${name} does not have this claim's value yet.`;
  else if (values) problem = `DNS shows no TXT record at ${name} yet. A new record can take a while to appear.`;
  return comment ? `${problem} ${comment}` : problem;
}

/** Attaches the domain, or tells why not. Of two tenants that both have a proof, the first to commit keeps it. */
async function attach(scope: Scope, claim: ClaimRow): Promise<string | undefined> {
  const { hostname } = claim;
  const now = timestamp();
  assertClaimable(scope.call, hostname);
  try {
    await commit(scope, {
      action: "domain.attach",
      targetId: hostname,
      requires: [
        exists(sql`SELECT 1 FROM domain_claims WHERE ${isThisClaim(claim)}`, notFound("domain claim")),
        isNotAnothers(scope, hostname),
      ],
      writes: [
        sql`INSERT OR IGNORE INTO domains (hostname, tenant_id, created_at) VALUES (${hostname}, ${claim.tenant_id}, ${now})`,
        sql`UPDATE domain_claims SET status = 'verified', problem = NULL, checked_at = ${now}
            WHERE ${isThisClaim(claim)} AND status = 'pending'`,
      ],
    });
    return undefined;
  } catch (error) {
    if (error instanceof ApiError && error.code === "CONFLICT") return error.message;
    throw error;
  }
}

/** Takes a claim as far as it can go now. Once it is proven, it no longer depends on its TXT record. */
export async function checkClaim(scope: Scope, claim: ClaimRow): Promise<ClaimRow | undefined> {
  const { call } = scope;
  const [txt, cname] = await Promise.all([
    lookUp(call.config, proofName(claim.hostname), "TXT"),
    lookUp(call.config, claim.hostname, "CNAME"),
  ]);
  const seen: Seen = { TXT: kept(txt, claim.proof), CNAME: kept(cname, call.config.DOMAIN_TARGET) };
  await all(
    call,
    sql`UPDATE domain_claims SET seen = ${seen}, checked_at = ${timestamp()} WHERE ${isThisClaim(claim)}`,
  );

  let problem: string | undefined;
  if (claim.status === "pending")
    problem = txt.values?.includes(claim.proof) ? await attach(scope, claim) : whyUnproven(claim, txt);
  if (problem)
    await all(
      call,
      sql`UPDATE domain_claims SET problem = ${problem} WHERE ${isThisClaim(claim)} AND status = 'pending'`,
    );
  else await advance(call, claim, cname.values);
  return first<ClaimRow>(call, sql`SELECT * FROM domain_claims WHERE ${isThisClaim(claim)}`);
}
