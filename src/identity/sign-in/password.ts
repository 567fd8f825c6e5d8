import * as z from "zod";
import { clearAttempts, countAttempt } from "../../limiter/throttle.ts";
import { ApiError } from "../../rules/errors.ts";
import { verifyPassword } from "../../runtime/crypto/passwords.ts";
import { batch } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { DAY, HOUR, MINUTE } from "../../runtime/time.ts";
import { commit, exists } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { passwordChangedView, setPassword } from "../users/password.ts";
import { activeUsersByEmail, findUser, summariseUser, type UserRow } from "../users/rows.ts";
import { attemptedPassword, email, newPassword } from "../users/schemas.ts";
import { inAscii } from "../users/spellings.ts";
import { draftSession, signedInView } from "./session.ts";

const wrongLogin = () => new ApiError("UNAUTHORIZED", "The email or the password is wrong.");
const wrongPassword = () => new ApiError("UNAUTHORIZED", "current_password is wrong.");

/** Checking a password is slow enough that the password may be changed in the meantime. */
const asVerified = ({ id, password_hash }: UserRow) =>
  sql`FROM users WHERE id = ${id} AND password_hash = ${password_hash} AND is_active`;

/**
 * The active user with this email and password. The attempt is counted before any hashing, so parallel guesses cannot
 * outrun the throttle, and an unknown email costs the same work as a wrong password.
 */
export async function checkPassword(scope: Scope, email: string, password: string): Promise<UserRow | undefined> {
  const { call, tenant } = scope;
  const ipAddress = ipAddressOf(call.request);
  const guesses = { subject: ["password", tenant.id, inAscii(email), ipAddress], limit: 10, windowMs: 15 * MINUTE };
  await countAttempt(call, [
    { subject: ["password by address", tenant.id, ipAddress], limit: 60, windowMs: MINUTE },
    guesses,
    { subject: ["password by email", tenant.id, inAscii(email)], limit: 100, windowMs: HOUR },
  ]);
  const users = await activeUsersByEmail(scope, email);
  if (users.length === 0) verifyPassword(password);
  const user = users.find(({ password_hash }) => verifyPassword(password, password_hash));
  if (!user) return undefined;
  await clearAttempts(call, guesses);
  return user;
}

const login = z.strictObject({ email, password: attemptedPassword });

async function signIn(scope: Scope, { email, password }: z.output<typeof login>, lifetimeMs: number) {
  const user = await checkPassword(scope, email, password);
  if (!user) throw wrongLogin();
  const { writes, ...session } = await draftSession(scope, user.id, lifetimeMs, asVerified(user));
  if ((await batch(scope.call, writes)).length === 0) throw wrongLogin();
  return { ...session, user: summariseUser(user) };
}

export const passwordRoutes = [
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
