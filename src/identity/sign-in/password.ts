import * as z from "zod";
import { clearAttempts, countAttempt } from "../../limiter/throttle.ts";
import { ApiError, invalid } from "../../rules/errors.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { verifyPassword } from "../../runtime/crypto/passwords.ts";
import { sql } from "../../runtime/db/sql.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { DAY, HOUR, MINUTE } from "../../runtime/time.ts";
import { commit, exists } from "../commit.ts";
import { tellUser } from "../notices.ts";
import type { Scope } from "../principal.ts";
import { assertRecentSignIn } from "../restrictions.ts";
import { route } from "../route.ts";
import { inAscii } from "../spellings.ts";
import { setPassword } from "../users/credentials.ts";
import { hashNewPassword, passwordChangedView } from "../users/password.ts";
import { activeUsersByEmail, findUser, hasFactor, hasPassword, type UserRow, userById } from "../users/rows.ts";
import { attemptedPassword, email, newPassword } from "../users/schemas.ts";
import { assertEnabled } from "./enabled.ts";
import { signedInView, signIn } from "./session.ts";

const wrongLogin = () => new ApiError("UNAUTHORIZED", "The email or the password is wrong.");
const wrongPassword = () => new ApiError("UNAUTHORIZED", "current_password is wrong.");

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

async function holderOf(scope: Scope, { email, password }: z.output<typeof login>): Promise<UserRow> {
  const user = await checkPassword(scope, email, password);
  if (!user) throw wrongLogin();
  return user;
}

/** A user who has no password yet proves themselves by a recent sign-in. */
async function checkOwnPassword(scope: Scope, user: UserRow, password: string | undefined): Promise<void> {
  if (!hasPassword(user)) return assertRecentSignIn(scope.principal, "always");
  if (password === undefined) throw invalid("current_password", "is required");
  if ((await checkPassword(scope, user.email, password))?.id !== user.id) throw wrongPassword();
}

export const passwordRoutes = [
  route({
    name: "login",
    summary: "Exchange an email and a password for a token",
    method: "POST",
    path: "/api/auth/tenant/login",
    audience: "visitorsOrGuests",
    body: login,
    output: signedInView,
    handle: async (scope, { body }) => signIn(scope, { user: await holderOf(scope, body), method: "password" }),
  }),

  route({
    name: "createDeveloperToken",
    summary: "Log in for longer, as a script needs to",
    method: "POST",
    path: "/api/auth/tenant/developer-token",
    audience: "visitors",
    body: login.extend({ ttl_days: z.int().min(1).max(365).default(360) }),
    output: signedInView,
    async handle(scope, { body }) {
      const user = await holderOf(scope, body);
      if (!isAdminRole(user.role)) assertEnabled(scope, "developerTokensEnabled");
      return signIn(scope, { user, method: "developer_token", lifetimeMs: body.ttl_days * DAY });
    },
  }),

  route({
    name: "changePassword",
    summary: "Change one's own password and end one's other tokens",
    method: "POST",
    path: "/api/auth/tenant/change-password",
    audience: "users",
    body: z.strictObject({
      current_password: attemptedPassword.optional().describe("Unless there is none"),
      new_password: newPassword,
    }),
    output: passwordChangedView,
    async handle(scope, { body }) {
      const { id, session } = scope.principal;
      const user = await findUser(scope, id);
      await checkOwnPassword(scope, user, body.current_password);
      const hash = hashNewPassword(scope.tenant, { email: user.email, password: body.new_password }, "new_password");
      await commit(scope, {
        action: "user.change_password",
        targetId: id,
        onlyUser: id,
        // Checking a password is slow enough that it may be changed in the meantime.
        requires: [exists(sql`${userById(scope, id)} AND password_hash = ${user.password_hash}`, wrongPassword())],
        writes: setPassword(scope, user, hash, session?.id),
      });
      if (hasFactor(user) || !hasPassword(user)) tellUser(scope, user.email, "Your password was changed");
      return { passwordChanged: true };
    },
  }),
];
