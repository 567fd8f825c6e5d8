import * as z from "zod";
import type { Config } from "../../../runtime/config.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { time } from "../../../runtime/http/fields.ts";

export interface ClaimRow {
  seq: number;
  tenant_id: string;
  hostname: string;
  /** The TXT record's value. It is published in DNS, so it is no secret. */
  proof: string;
  status: "pending" | "verified" | "active";
  problem: string | null;
  seen: string | null;
  created_at: string;
  checked_at: string | null;
}

const values = z.array(z.string()).nullable();

const seen = z
  .object({ TXT: values, CNAME: values })
  .describe("What DNS said of each record at the last check; null if it was not asked, or gave no usable answer");

export type Seen = z.output<typeof seen>;

export const claimView = z
  .object({
    hostname: z.string(),
    status: z
      .enum(["pending", "verified", "active"])
      .describe("verified: proven and attached. active: Cloudflare serves it with a certificate"),
    records: z
      .array(z.object({ type: z.enum(["TXT", "CNAME"]), name: z.string(), value: z.string() }))
      .describe("The DNS records to add"),
    seen,
    problem: z.string().nullable().describe("What was missing at the last check, in words"),
    createdAt: time,
    checkedAt: time.nullable(),
  })
  .meta({ id: "DomainClaim" });

export const proofName = (hostname: string) => `_fyso.${hostname}`;

export const claimOf = (tenantId: string, hostname: string) =>
  sql`SELECT * FROM domain_claims WHERE tenant_id = ${tenantId} AND hostname = ${hostname}`;

/** Not a later claim of the same name, which has another proof. */
export const isThisClaim = ({ seq, proof }: ClaimRow) => sql`seq = ${seq} AND proof = ${proof}`;

export function present({ DOMAIN_TARGET }: Config, row: ClaimRow): z.output<typeof claimView> {
  const { hostname, status, problem } = row;
  return {
    hostname,
    status,
    records: [
      { type: "TXT", name: proofName(hostname), value: row.proof },
      ...(DOMAIN_TARGET ? [{ type: "CNAME" as const, name: hostname, value: DOMAIN_TARGET }] : []),
    ],
    seen: row.seen ? JSON.parse(row.seen) : { TXT: null, CNAME: null },
    problem,
    createdAt: row.created_at,
    checkedAt: row.checked_at,
  };
}
