import * as z from "zod";
import { ApiError } from "../../rules/errors.ts";
import { expiryIn, signToken } from "../../runtime/crypto/tokens.ts";
import { batch } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { time } from "../../runtime/http/fields.ts";
import { DAY, timestamp } from "../../runtime/time.ts";
import { commit, exists } from "../commit.ts";
import { route } from "../route.ts";
import { checkPassword, passwordChangedView, setPassword } from "./password.ts";
import { findUser, summariseUser, type UserRow, userSummary } from "./rows.ts";
import { attemptedPassword, email, newPassword } from "./schemas.ts";

const wrongLogin = () => new ApiError("UNAUTHORIZED", "The email or the password is wrong.");
const wrongPassword = () => new ApiError("UNAUTHORIZED", "current_password is wrong.");

/** Checking a password takes long enough for it to be changed meanwhile. */
const asVerified = ({ id, password_hash }: UserRow) =>
  sql`FROM users WHERE id = ${id} AND password_hash = ${password_hash} AND is_active`;

export const sessionRoutes = [
  route({
    name: "login",
    summary: "Exchange an email and a password for a token that lasts 24 hours",
    method: "POST",
    path: "/api/auth/tenant/login",
    audience: "visitors",
    body: z.strictObject({ email, password: attemptedPassword }),
    output: z.object({ token: z.string(), expiresAt: time, user: userSummary }),
    async handle(scope, { body }) {
      const user = await checkPassword(scope, body.email, body.password);
      if (!user) throw wrongLogin();

      const claims = {
        kind: "user",
        subject: user.id,
        tenantId: scope.tenant.id,
        tokenId: crypto.randomUUID(),
        expiresAt: expiryIn(DAY),
      } as const;
      const expiresAt = new Date(claims.expiresAt).toISOString();
      const [session] = await batch(scope.call, [
        sql`UPDATE users SET last_login_at = ${timestamp()} WHERE id = ${user.id}`,
        sql`INSERT INTO sessions (id, user_id, expires_at)
            SELECT ${claims.tokenId}, id, ${expiresAt} ${asVerified(user)} RETURNING id`,
      ]);
      if (!session) throw wrongLogin();
      return { token: await signToken(scope.call.config, claims), expiresAt, user: summariseUser(user) };
    },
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
        writes: setPassword(id, body.new_password, sessionId),
      });
      return { passwordChanged: true };
    },
  }),
];
