import { first } from "../../../runtime/db/query.ts";
import { insert, type Sql, sql } from "../../../runtime/db/sql.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import { timestamp } from "../../../runtime/time.ts";
import { absent, commit, exists, overtaken, type Precondition } from "../../commit.ts";
import { notify } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { restricted } from "../../restrictions.ts";
import { findUser, isVerified, USER_COLUMNS, type UserRow, userById } from "../../users/rows.ts";
import { type OutsideIdentity, vouchesFor } from "./outside-identity.ts";
import { type ProviderRow, providerAsRead, providerName } from "./rows.ts";

const MAX_IDENTITIES = 20;

export const identityRow = ({ tenant }: Scope, { issuer, subject }: OutsideIdentity) =>
  sql`FROM identities WHERE tenant_id = ${tenant.id} AND issuer = ${issuer} AND subject = ${subject}`;

export type Holder = UserRow & { identity_id: string; provider_id: string | null };

export const holderOf = (scope: Scope, identity: OutsideIdentity) =>
  first<Holder>(
    scope.call,
    sql`SELECT ${USER_COLUMNS}, (SELECT id ${identityRow(scope, identity)}) AS identity_id,
          (SELECT provider_id ${identityRow(scope, identity)}) AS provider_id
        FROM users WHERE id = (SELECT user_id ${identityRow(scope, identity)})`,
  );

export function linking(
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

export async function link(
  scope: Scope,
  provider: ProviderRow,
  identity: OutsideIdentity,
  user: UserRow,
): Promise<UserRow> {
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
