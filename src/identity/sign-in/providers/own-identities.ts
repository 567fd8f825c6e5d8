import * as z from "zod";
import { all } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { notFound } from "../../../runtime/http/errors.ts";
import { deletedView, time, uuid } from "../../../runtime/http/fields.ts";
import { type Change, commit, exists } from "../../commit.ts";
import { notify } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { assertRecentSignIn } from "../../restrictions.ts";
import { route } from "../../route.ts";
import { endTokens } from "../../users/credentials.ts";
import { findManageableUser } from "../../users/guards.ts";
import { findUser, type UserRow } from "../../users/rows.ts";
import { aWayInRemains } from "../ways-in.ts";
import { type ProviderKind, providerName } from "./rows.ts";

export const identitiesView = z.array(
  z
    .object({
      id: uuid,
      provider: z.string().nullable().describe("Its slug; null once the provider is deleted"),
      name: z.string().describe("The provider's name, or else the issuer"),
      issuer: z.string(),
      subject: z.string(),
      email: z.string().nullable().describe("As the provider gave it at first"),
      createdAt: time,
    })
    .meta({ id: "Identity" }),
);

type Row = { id: string; issuer: string; subject: string; email: string | null; created_at: string } & (
  | { slug: string; kind: ProviderKind; name: string | null }
  | { slug: null }
);

export async function identitiesOf({ call }: Scope, userId: string): Promise<z.output<typeof identitiesView>> {
  const rows = await all<Row>(
    call,
    sql`SELECT identities.*, slug, kind, name FROM identities LEFT JOIN providers ON providers.id = provider_id
        WHERE user_id = ${userId} ORDER BY identities.seq`,
  );
  return rows.map((row) => {
    const { id, slug: provider, issuer, subject, email, created_at: createdAt } = row;
    return { id, provider, name: row.slug === null ? issuer : providerName(row), issuer, subject, email, createdAt };
  });
}

const identityOf = (user: UserRow, id: string) => sql`FROM identities WHERE id = ${id} AND user_id = ${user.id}`;

async function unlink(
  scope: Scope,
  user: UserRow,
  id: string,
  { requires = [], writes }: Pick<Change, "requires" | "writes">,
) {
  await commit(scope, {
    action: "user.unlink_identity",
    targetId: user.id,
    onlyUser: user.id,
    details: { identityId: id },
    requires: [exists(sql`SELECT 1 ${identityOf(user, id)}`, notFound("identity")), ...requires],
    writes: [...writes, sql`DELETE ${identityOf(user, id)}`],
  });
  notify(scope, user.email, "providerRemoved", {});
  return { id, deleted: true };
}

async function unlinkOwn(scope: Scope, id: string) {
  const user = await findUser(scope, scope.principal.id);
  return unlink(scope, user, id, {
    requires: [aWayInRemains(scope, user, id)],
    writes: [
      // Whoever else holds that identity may be signed in by it, through any provider with the same issuer.
      sql`DELETE FROM sessions WHERE user_id = ${user.id} AND id != ${scope.principal.session?.id} AND provider_id IS NOT NULL
            AND (provider_id = (SELECT provider_id ${identityOf(user, id)})
              OR NOT EXISTS (SELECT 1 FROM identities WHERE user_id = ${user.id} AND provider_id = sessions.provider_id))`,
      sql`DELETE FROM challenges WHERE user_id = ${user.id}`,
    ],
  });
}

export const identityRoutes = [
  route({
    name: "listOwnIdentities",
    summary: "List the outside identities that are linked to one's account",
    method: "GET",
    path: "/api/auth/tenant/me/identities",
    audience: "users",
    output: identitiesView,
    handle: (scope) => identitiesOf(scope, scope.principal.id),
  }),

  route({
    name: "removeOwnIdentity",
    summary: "Unlink an outside identity, unless it is one's last way in",
    method: "DELETE",
    path: "/api/auth/tenant/me/identities/:id",
    audience: "users",
    needsRecentSignIn: "always",
    output: deletedView,
    handle: (scope, { params }) => unlinkOwn(scope, params.id),
  }),

  route({
    name: "listUserIdentities",
    summary: "List the outside identities that are linked to a user",
    method: "GET",
    path: "/api/auth/tenant/users/:id/identities",
    audience: "userManagers",
    output: identitiesView,
    handle: async (scope, { params }) => identitiesOf(scope, (await findUser(scope, params.id)).id),
  }),

  route({
    name: "removeUserIdentity",
    summary: "Unlink an identity from a user, such as one that a thief linked, and end the user's tokens",
    method: "DELETE",
    path: "/api/auth/tenant/users/:id/identities/:identityId",
    audience: "userManagers",
    output: deletedView,
    async handle(scope, { params: { id, identityId } }) {
      if (id === scope.principal.id) {
        assertRecentSignIn(scope.principal, "always");
        return unlinkOwn(scope, identityId);
      }
      const { user, stillHolds } = await findManageableUser(scope, id);
      return unlink(scope, user, identityId, { requires: stillHolds, writes: endTokens(scope, user) });
    },
  }),
];
