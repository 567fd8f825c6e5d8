import { all } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { timestamp } from "../../../runtime/time.ts";
import { CloudflareError, type CustomHostname, managesHostnames } from "./cloudflare.ts";
import { ensureHostname, type Gateway } from "./custom-hostnames.ts";
import { type ClaimRow, isThisClaim } from "./rows.ts";

interface Progress {
  /** Left out when Cloudflare has not told, so that an outage does not make an active domain look broken. */
  status?: "verified" | "active";
  problem?: string;
}

function progressOf({ status, ssl, verification_errors }: CustomHostname): Progress {
  if (status === "active" && ssl?.status === "active") return { status: "active" };
  const waiting =
    status === "active"
      ? `The certificate is not issued yet (${ssl?.status?.replaceAll("_", " ") ?? "pending"}).`
      : `Cloudflare has not activated the domain yet (${status}).`;
  const reason = verification_errors?.[0] ?? ssl?.validation_errors?.[0]?.message;
  const problem = reason ? `${waiting} Cloudflare says: ${reason.slice(0, 300)}` : waiting;
  return { status: "verified", problem };
}

async function askCloudflare(gateway: Gateway, { tenant_id, hostname }: ClaimRow): Promise<Progress> {
  if (!managesHostnames(gateway.config)) {
    return {
      problem: `This gateway does not order certificates. Unless that is done already, its operator must add ${hostname} as a custom hostname in Cloudflare for SaaS.`,
    };
  }
  try {
    const current = await ensureHostname(gateway, tenant_id, hostname);
    return current ? progressOf(current) : { problem: "Cloudflare is still being asked. Check again shortly." };
  } catch (error) {
    if (!(error instanceof CloudflareError)) throw error;
    console.warn(JSON.stringify({ event: "custom hostname failed", hostname, cause: error.message }));
    return { problem: error.message };
  }
}

/** A name at the top of a zone shows no CNAME even when it is right, so this is advice, and never holds a claim up. */
function problemWithCname({ config }: Gateway, { hostname }: ClaimRow, found?: string[] | null): string | undefined {
  const target = config.DOMAIN_TARGET;
  if (!target || !found || found.includes(target)) return undefined;
  return found[0]
    ? `The CNAME record of ${hostname} points at ${found[0].slice(0, 253)}, and must point at ${target}.`
    : `DNS shows no CNAME record from ${hostname} to ${target} yet.`;
}

/** Takes a proven claim as far towards `active` as it can go now, and notes what is missing. */
export async function advance(gateway: Gateway, claim: ClaimRow, cnames?: string[] | null): Promise<void> {
  const { status, problem } = await askCloudflare(gateway, claim);
  const cname = (status ?? claim.status) === "active" ? undefined : problemWithCname(gateway, claim, cnames);
  await all(
    gateway,
    sql`UPDATE domain_claims
        SET status = coalesce(${status}, status), problem = ${[cname, problem].filter(Boolean).join(" ") || null},
          checked_at = ${timestamp()}
        WHERE ${isThisClaim(claim)}`,
  );
}
