import * as z from "zod";
import { describe } from "../../rules/describe.ts";
import { ApiError } from "../../rules/errors.ts";
import { batch } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { DAY } from "../../runtime/time.ts";
import { commit, exists } from "../commit.ts";
import { heldPermissions } from "../permission-schemas.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { draftSession, signedInView } from "./new-session.ts";
import { checkPassword, passwordChangedView, setPassword } from "./password.ts";
import { findUser, summariseUser, type UserRow, userSummary } from "./rows.ts";
import { attemptedPassword, email, newPassword } from "./schemas.ts";

const wrongLogin = () => new ApiError("UNAUTHORIZED", "The email or the password is wrong.");
const wrongPassword = () => new ApiError("UNAUTHORIZED", "current_password is wrong.");

/** Checking a password takes long enough for it to be changed meanwhile. */
const asVerified = ({ id, password_hash }: UserRow) =>
  sql`FROM users WHERE id = ${id} AND password_hash = ${password_hash} AND is_active`;

const login = z.strictObject({ email, password: attemptedPassword });

async function signIn(scope: Scope, { email, password }: z.output<typeof login>, lifetimeMs: number) {
  const user = await checkPassword(scope, email, password);
  if (!user) throw wrongLogin();
  const { writes, ...session } = await draftSession(scope, user.id, lifetimeMs, asVerified(user));
  if ((await batch(scope.call, writes)).length === 0) throw wrongLogin();
  return { ...session, user: summariseUser(user) };
}

export const sessionRoutes = [
  route({
    name: "login",
    summary: "Exchange an email and a password for a token that lasts 24 hours",
    method: "POST",
    path: "/api/auth/tenant/login",
    audience: "visitors",
    body: login,
    output: signedInView,
    handle: (scope, { body }) => signIn(scope, body, DAY),
  }),

  route({
    name: "createDeveloperToken",
    summary: "Log in for longer, as a script needs to",
    method: "POST",
    path: "/api/auth/tenant/developer-token",
    audience: "visitors",
    body: login.extend({ ttl_days: z.int().min(1).max(365).default(360) }),
    output: signedInView,
    handle: (scope, { body }) => signIn(scope, body, body.ttl_days * DAY),
  }),

  route({
    name: "getOwnUser",
    summary: "The user of this token, and what they may do now",
    method: "GET",
    path: "/api/auth/tenant/me",
    audience: "users",
    output: userSummary.extend({ permissions: heldPermissions }),
    handle: async (scope) => ({
      ...summariseUser(await findUser(scope, scope.principal.id)),
      permissions: describe(scope.principal.grants),
    }),
  }),

  route({
    name: "logout",
    summary: "End this token",
    method: "POST",
    path: "/api/auth/tenant/logout",
    audience: "users",
    output: z.object({ loggedOut: z.boolean() }),
    async handle(scope) {
      const { id, sessionId } = scope.principal;
      await commit(scope, {
        action: "user.logout",
        targetId: id,
        onlyUser: id,
        writes: [sql`DELETE FROM sessions WHERE id = ${sessionId}`],
      });
      return { loggedOut: true };
    },
  }),

  route({
    name: "changePassword",
    summary: "Change one's own password and end one's other tokens",
    method: "POST",
    path: "/api/auth/tenant/change-password",
    audience: "users",
    body: z.strictObject({ current_password: attemptedPassword, new_password: newPassword }),
    output: passwordChangedView,
    async handle(scope, { body }) {
      const { id, sessionId } = scope.principal;
      const user = await checkPassword(scope, (await findUser(scope, id)).email, body.current_password);
      if (user?.id !== id) throw wrongPassword();
      await commit(scope, {
        action: "user.change_password",
        targetId: id,
        onlyUser: id,
        requires: [exists(sql`SELECT 1 ${asVerified(user)}`, wrongPassword())],
        writes: setPassword(scope, id, body.new_password, sessionId),
      });
      return { passwordChanged: true };
    },
  }),
];
