import { randomSecret, sha256 } from "../../runtime/crypto/secrets.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { HOUR, timestamp } from "../../runtime/time.ts";
import { linkBase, missingForMail, sendMail } from "../mail.ts";
import type { Scope, TenantSettings } from "../principal.ts";
import { activeUsersByEmail, isStaff, type UserRow } from "../users/rows.ts";

/** What the operator must still do before reset links can be mailed. */
export function missingForResetMail(call: Call, settings: TenantSettings): string | undefined {
  const hasPage = linkBase(call, settings) || settings.passwordResetUrl;
  return (
    missingForMail(call) ?? (hasPage ? undefined : "set PUBLIC_URL, or this tenant's passwordResetUrl or primaryDomain")
  );
}

/**
 * The tenant's own reset page is for its shoppers. Staff go to the panel instead, once that has the tenant's domain. A
 * packer has no flag to be known by, but asks from the panel.
 */
function resetLink({ call, tenant }: Scope, user: UserRow, token: string): string {
  const { settings, slug } = tenant;
  const usesPanel = isStaff(user, tenant) || call.request.headers.get("Origin") === call.url.origin;
  const shoppersPage = settings.primaryDomain && usesPanel ? null : settings.passwordResetUrl;
  const link = new URL(shoppersPage ?? `${linkBase(call, settings)}/admin/reset-password?tenant=${slug}`);
  link.searchParams.set("token", token);
  return link.href;
}

async function mailResetLink(scope: Scope, user: UserRow): Promise<void> {
  const { id, email } = user;
  const token = randomSecret();
  const saved = await first(
    scope.call,
    sql`INSERT OR REPLACE INTO reset_tokens (user_id, hash, expires_at)
        SELECT id, ${sha256(token)}, ${timestamp(HOUR)} FROM users
        WHERE id = ${id} AND email = ${email} AND is_active RETURNING user_id`,
  );
  if (!saved) return;

  // None of it is written by whoever registered the account.
  await sendMail(scope, email, "passwordReset", { link: resetLink(scope, user, token) });
}

export async function mailResetLinks(scope: Scope, email: string): Promise<void> {
  const missing = missingForResetMail(scope.call, scope.tenant.settings);
  if (missing) throw new Error(missing);
  for (const user of await activeUsersByEmail(scope, email)) await mailResetLink(scope, user);
}
