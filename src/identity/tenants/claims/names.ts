import { invalid } from "../../../rules/errors.ts";
import { sql } from "../../../runtime/db/sql.ts";
import type { Call } from "../../../runtime/http/call.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { absent, exists, type Precondition } from "../../commit.ts";
import { hostOf, slugOfHost } from "../../directory.ts";
import type { Scope } from "../../principal.ts";
import { proofName } from "./rows.ts";

const MAX_NAME_LENGTH = 253;

const ownName = () => invalid("hostname", "is one of the gateway's own names");

export function assertClaimable({ config }: Call, hostname: string): void {
  if (!hostname.includes(".")) throw invalid("hostname", "must be a whole domain name, such as shop.example.com");
  if (proofName(hostname).length > MAX_NAME_LENGTH) throw invalid("hostname", "is too long to have a TXT record");
  const named = [config.DOMAIN_TARGET, URL.parse(config.PUBLIC_URL ?? "")?.hostname.replace(/\.$/, "")];
  const isUnder = (parent: string) => `.${hostname}`.endsWith(`.${parent}`);
  if (named.includes(hostname) || [config.BASE_DOMAIN, "workers.dev"].some(isUnder) || slugOfHost(config, hostname))
    throw ownName();
}

/** A host that reaches the gateway and is no tenant's domain is the gateway's, even if no setting names it. */
export const isNotSharedHost = (call: Call, hostname: string): Precondition | undefined =>
  hostname === hostOf(call) ? exists(sql`SELECT 1 FROM domains WHERE hostname = ${hostname}`, ownName()) : undefined;

export const isNotAnothers = ({ tenant }: Scope, hostname: string): Precondition =>
  absent(
    sql`SELECT 1 FROM domains WHERE hostname = ${hostname} AND tenant_id != ${tenant.id}`,
    conflict("This domain is attached to another tenant, and must be detached there first."),
  );
