import { forbidden } from "../../../rules/errors.ts";
import { sql, update } from "../../../runtime/db/sql.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { commit, exists, overtaken, retryOnConflict } from "../../commit.ts";
import type { Scope } from "../../principal.ts";
import { isStaff, isVerified, type UserRow, userById, usersByEmail } from "../../users/rows.ts";
import { mailboxProof, tellOfEndedAccess } from "../mailbox.ts";
import { nameFromEmail, noAccount, register } from "../registration.ts";
import { signIn } from "../session.ts";
import { type Holder, holderOf, identityRow, link, linking } from "./link.ts";
import { type OutsideIdentity, vouchesFor } from "./outside-identity.ts";
import { type ProviderRow, providerAsRead } from "./rows.ts";

/**
 * The account that a new identity joins, or none for a newcomer. An email address leads to an account only if both sides
 * have proved it, and never to staff.
 */
async function accountToJoin(
  scope: Scope,
  provider: ProviderRow,
  identity: OutsideIdentity,
): Promise<UserRow | undefined> {
  const [user] = identity.email ? await usersByEmail(scope, identity.email) : [];
  if (user?.is_active && vouchesFor(identity, user) && isVerified(user) && !isStaff(user, scope.tenant)) return user;
  if (!user || (!provider.role_id && !scope.tenant.settings.selfRegistrationEnabled)) return undefined;
  throw conflict(
    "An account has this email address already. Sign in to it in another way, and link this provider there.",
  );
}

function registerNewcomer(scope: Scope, provider: ProviderRow, identity: OutsideIdentity): Promise<UserRow> {
  const { email, isEmailVouched, name } = identity;
  const fields = { email, name: name ?? (email ? nameFromEmail(email) : "New user"), isVerified: isEmailVouched };
  return register(scope, fields, {
    roleId: provider.role_id,
    details: { provider: provider.slug },
    beside: (id) => linking(scope, provider, identity, id),
  });
}

/** Brings a known identity up to date: its provider, and an email address that the provider now vouches for. */
async function refresh(scope: Scope, provider: ProviderRow, identity: OutsideIdentity, user: Holder): Promise<UserRow> {
  const { id, identity_id: identityId } = user;
  // Whoever had the provider's account before the address was proved there may have been somebody else.
  const proof = vouchesFor(identity, user) && !isVerified(user) ? mailboxProof(scope, user, identityId) : undefined;
  if (!proof && user.provider_id !== null) return user;
  const refreshed = await commit<UserRow>(scope, {
    action: proof ? "user.verify_email" : "user.link_identity",
    targetId: id,
    onlyUser: id,
    details: { provider: provider.slug },
    requires: [
      exists(providerAsRead(provider), overtaken()),
      exists(sql`SELECT 1 FROM identities WHERE id = ${identityId}`, overtaken()),
      ...(proof?.requires ?? []),
    ],
    writes: [update("identities", identityId, { provider_id: provider.id }), ...(proof?.writes ?? [])],
    returning: userById(scope, id),
  });
  if (proof?.endsAccess) tellOfEndedAccess(scope, user, proof);
  return refreshed;
}

async function existingAccountOf(
  scope: Scope,
  provider: ProviderRow,
  identity: OutsideIdentity,
): Promise<UserRow | undefined> {
  const holder = await holderOf(scope, identity);
  if (holder && !holder.is_active) throw forbidden("This account has been deactivated.");
  if (holder) return refresh(scope, provider, identity, holder);
  const user = await accountToJoin(scope, provider, identity);
  return user && link(scope, provider, identity, user);
}

/** Where a provider's flow and an outside token both end. */
export async function signInByIdentity(
  scope: Scope,
  provider: ProviderRow,
  identity: OutsideIdentity,
  { lifetimeMs, mayRegister = true }: { lifetimeMs?: number; mayRegister?: boolean },
) {
  const user = await retryOnConflict(async () => {
    const existing = await existingAccountOf(scope, provider, identity);
    if (!existing && !mayRegister) throw noAccount();
    return existing ?? registerNewcomer(scope, provider, identity);
  });
  return signIn(scope, {
    user,
    method: provider.kind === "jwt" ? "exchange" : "provider",
    lifetimeMs,
    provider: { id: provider.id, revision: provider.revision },
    stillHolds: sql`EXISTS (SELECT 1 ${identityRow(scope, identity)} AND user_id = ${user.id})`,
  });
}
