import { randomSecret, sha256 } from "../../runtime/crypto/secrets.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { HOUR, timestamp } from "../../runtime/time.ts";
import { missingForMail, sendMail } from "../mail.ts";
import type { Scope, TenantSettings } from "../principal.ts";
import { inAscii } from "../spellings.ts";
import { activeUsersByEmail, type UserRow } from "../users/rows.ts";

/** What the operator must still do before reset links can be mailed. */
export function missingForResetMail(call: Call, settings: TenantSettings): string | undefined {
  const hasPage = call.config.PUBLIC_URL || settings.passwordResetUrl;
  return missingForMail(call) ?? (hasPage ? undefined : "set PUBLIC_URL, or this tenant's passwordResetUrl");
}

/** Never built from the request's host: whoever asks for the mail would choose where the token goes. */
function resetLink({ call, tenant }: Scope, token: string): string {
  const ownPage = `${call.config.PUBLIC_URL}/admin/reset-password?tenant=${tenant.slug}`;
  const link = new URL(tenant.settings.passwordResetUrl ?? ownPage);
  link.searchParams.set("token", token);
  return link.href;
}

async function mailResetLink(scope: Scope, { id, email }: UserRow): Promise<void> {
  const { call, tenant } = scope;
  const token = randomSecret();
  const saved = await first(
    call,
    sql`INSERT OR REPLACE INTO reset_tokens (user_id, hash, expires_at)
        SELECT id, ${sha256(token)}, ${timestamp(HOUR)} FROM users
        WHERE id = ${id} AND email = ${email} AND is_active RETURNING user_id`,
  );
  if (!saved) return;

  // None of it is written by whoever registered the account.
  await sendMail(call, inAscii(email), `Reset your password for ${tenant.name}`, [
    `Somebody asked to reset your password for ${tenant.name}. To choose a new one, open this link:`,
    resetLink(scope, token),
    "It works once, within an hour. If you did not ask for it, ignore this mail: your password stays as it is.",
  ]);
}

export async function mailResetLinks(scope: Scope, email: string): Promise<void> {
  const missing = missingForResetMail(scope.call, scope.tenant.settings);
  if (missing) throw new Error(missing);
  for (const user of await activeUsersByEmail(scope, email)) await mailResetLink(scope, user);
}
