import { ApiError, forbidden } from "../../../rules/errors.ts";
import { first } from "../../../runtime/db/query.ts";
import { insert, type Sql, sql, update } from "../../../runtime/db/sql.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { line } from "../../../runtime/http/fields.ts";
import { timestamp } from "../../../runtime/time.ts";
import { absent, commit, exists, overtaken, type Precondition, retryOnConflict } from "../../commit.ts";
import { isPlaceholder } from "../../mail.ts";
import { notify } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { restricted } from "../../restrictions.ts";
import { spellingsOf } from "../../spellings.ts";
import { findUser, isStaff, isVerified, USER_COLUMNS, type UserRow, userById, usersByEmail } from "../../users/rows.ts";
import { email as emailSchema } from "../../users/schemas.ts";
import { mailboxProof, tellOfEndedAccess } from "../mailbox.ts";
import { nameFromEmail, noAccount, register } from "../registration.ts";
import { signIn } from "../session.ts";
import { type ProviderRow, providerAsRead, providerName } from "./rows.ts";

/** Somebody as a provider knows them. Issuer and subject say who; the rest only helps to make or find their account. */
export interface OutsideIdentity {
  issuer: string;
  subject: string;
  email?: string;
  /** The provider is believed when it says that this person reads that mailbox. */
  isEmailVouched: boolean;
  name?: string;
}

const MAX_IDENTITIES = 20;

/** The claims are the provider's text, so an email address or a name that we would not take is left out. */
export function outsideIdentity(claims: {
  issuer: string;
  subject: unknown;
  email?: unknown;
  isEmailVouched?: boolean;
  name?: unknown;
}): OutsideIdentity {
  const { issuer, subject } = claims;
  if (typeof subject !== "string" || !/^[^\p{C}]{1,255}$/u.test(subject))
    throw new ApiError("BAD_GATEWAY", "The sign-in provider did not say who this is: sub is missing or malformed.");
  const given = emailSchema.safeParse(claims.email).data;
  const email = given && !isPlaceholder(given) ? given : undefined;
  // Normalising can turn one mailbox's name into another's, and the provider vouches only for what it sent.
  const isEmailVouched =
    !!claims.isEmailVouched && email === String(claims.email).replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return { issuer, subject, email, isEmailVouched, name: line.safeParse(claims.name).data };
}

const identityRow = ({ tenant }: Scope, { issuer, subject }: OutsideIdentity) =>
  sql`FROM identities WHERE tenant_id = ${tenant.id} AND issuer = ${issuer} AND subject = ${subject}`;

type Holder = UserRow & { identity_id: string; provider_id: string | null };

const holderOf = (scope: Scope, identity: OutsideIdentity) =>
  first<Holder>(
    scope.call,
    sql`SELECT ${USER_COLUMNS}, (SELECT id ${identityRow(scope, identity)}) AS identity_id,
          (SELECT provider_id ${identityRow(scope, identity)}) AS provider_id
        FROM users WHERE id = (SELECT user_id ${identityRow(scope, identity)})`,
  );

function linking(
  scope: Scope,
  provider: ProviderRow,
  identity: OutsideIdentity,
  userId: string,
): { requires: Precondition[]; writes: Sql[] } {
  const { issuer, subject, email } = identity;
  return {
    requires: [
      exists(providerAsRead(provider), conflict("The provider's settings have just changed. Try again.")),
      absent(sql`SELECT 1 ${identityRow(scope, identity)}`, conflict("This identity belongs to another account.")),
      absent(
        sql`SELECT 1 FROM identities WHERE user_id = ${userId} LIMIT 1 OFFSET ${MAX_IDENTITIES - 1}`,
        conflict(`An account can have ${MAX_IDENTITIES} identities: remove one first.`),
      ),
    ],
    writes: [
      insert("identities", {
        id: crypto.randomUUID(),
        tenant_id: scope.tenant.id,
        user_id: userId,
        issuer,
        subject,
        provider_id: provider.id,
        email,
        created_at: timestamp(),
      }),
    ],
  };
}

const vouchesFor = ({ email, isEmailVouched }: OutsideIdentity, user: UserRow) =>
  isEmailVouched && email !== undefined && spellingsOf(email).includes(user.email);

async function link(scope: Scope, provider: ProviderRow, identity: OutsideIdentity, user: UserRow): Promise<UserRow> {
  const { id, email, role, permissions, assigned } = user;
  const { requires, writes } = linking(scope, provider, identity, id);
  const unchanged = sql`${userById(scope, id)} AND email = ${email} AND verified_email IS ${user.verified_email}
    AND role = ${role} AND permissions = ${permissions} AND assigned = ${assigned}`;
  const verifies = vouchesFor(identity, user) && !isVerified(user);
  const linked = await commit<UserRow>(scope, {
    action: "user.link_identity",
    targetId: id,
    details: { provider: provider.slug },
    requires: [exists(unchanged, overtaken()), ...requires],
    writes: [...writes, verifies ? sql`UPDATE users SET verified_email = email WHERE id = ${id}` : undefined],
    ...(verifies ? { onlyUser: id } : { onlyAdds: true }),
    returning: userById(scope, id),
  });
  notify(scope, email, "providerAdded", { provider: providerName(provider) });
  return linked;
}

/** For a user who is signed in, and asked for it. */
export async function linkToCaller(scope: Scope, provider: ProviderRow, identity: OutsideIdentity): Promise<UserRow> {
  const { restriction } = scope.principal;
  if (restriction === "SECOND_FACTOR_ENROLMENT_REQUIRED") throw restricted(restriction);
  const holder = await holderOf(scope, identity);
  if (holder?.id === scope.principal.id) return holder;
  return link(scope, provider, identity, await findUser(scope, scope.principal.id));
}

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
