import * as z from "zod";
import { ApiError, invalid } from "../../rules/errors.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { isPassword, verifyPassword } from "../../runtime/crypto/passwords.ts";
import { sql } from "../../runtime/db/sql.ts";
import { DAY } from "../../runtime/time.ts";
import { commit, exists } from "../commit.ts";
import { notify } from "../notices.ts";
import type { Scope } from "../principal.ts";
import { assertRecentSignIn } from "../restrictions.ts";
import { route } from "../route.ts";
import { setPassword } from "../users/credentials.ts";
import { checkImportedPassword } from "../users/import/first-login.ts";
import { hashNewPassword, passwordChangedView } from "../users/password.ts";
import { activeUsersByEmail, findUser, hasFactor, hasPassword, type UserRow, userById } from "../users/rows.ts";
import { email, newPassword } from "../users/schemas.ts";
import { assertEnabled } from "./enabled.ts";
import { clearGuesses, countForCaller, countForEmail } from "./password-attempts.ts";
import { signedInView, signIn } from "./session.ts";

const wrongLogin = () => new ApiError("UNAUTHORIZED", "The email or the password is wrong.");
const wrongPassword = () => new ApiError("UNAUTHORIZED", "current_password is wrong.");

/** Kept as typed, which is how an imported hash was made. One of a bad length is just a wrong password. */
const attemptedPassword = z.string();

/** The user, with the hash that they have now, if this is their password. */
async function provenBy(scope: Scope, user: UserRow, password: string): Promise<UserRow | undefined> {
  const { password_hash, foreign_hash } = user;
  if (foreign_hash && !isPassword(password_hash)) return checkImportedPassword(scope, user, foreign_hash, password);
  return verifyPassword(password.normalize("NFKC"), password_hash) ? user : undefined;
}

/**
 * The active user with this email and password. The attempt is counted before any hashing, so parallel guesses cannot
 * outrun the throttle, and an unknown email costs the same work as a wrong password.
 */
async function checkPassword(scope: Scope, email: string, password: string): Promise<UserRow | undefined> {
  await countForCaller(scope, email);
  const [, users] = await Promise.all([countForEmail(scope, email), activeUsersByEmail(scope, email)]);
  if (users.length === 0) verifyPassword(password);
  for (const user of users) {
    const proven = await provenBy(scope, user, password);
    if (proven) return proven;
  }
  return undefined;
}

const login = z.strictObject({ email, password: attemptedPassword });

type Login = z.output<typeof login>;

const headStart = (scope: Scope, { email }: Login) => countForCaller(scope, email);

/** The right password clears the guesses whatever comes of `admit`, and the two share a round trip. */
async function logIn<Answer>(scope: Scope, { email, password }: Login, admit: (user: UserRow) => Promise<Answer>) {
  const user = await checkPassword(scope, email, password);
  if (!user) throw wrongLogin();
  const clearing = clearGuesses(scope, email);
  try {
    return await admit(user);
  } finally {
    await clearing;
  }
}

/** A user who has no password yet proves themselves by a recent sign-in. */
async function provenCaller(scope: Scope, password: string | undefined): Promise<UserRow> {
  const user = await findUser(scope, scope.principal.id);
  if (!hasPassword(user)) {
    assertRecentSignIn(scope.principal, "always");
    return user;
  }
  if (password === undefined) throw invalid("current_password", "is required");
  const proven = await checkPassword(scope, user.email, password);
  if (proven?.id !== user.id) throw wrongPassword();
  await clearGuesses(scope, user.email);
  return proven;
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
    headStart,
    handle: (scope, { body }) => logIn(scope, body, (user) => signIn(scope, { user, method: "password" })),
  }),

  route({
    name: "createDeveloperToken",
    summary: "Log in for longer, as a script needs to",
    method: "POST",
    path: "/api/auth/tenant/developer-token",
    audience: "visitors",
    body: login.extend({ ttl_days: z.int().min(1).max(365).default(360) }),
    output: signedInView,
    headStart,
    handle: (scope, { body }) =>
      logIn(scope, body, (user) => {
        if (!isAdminRole(user.role)) assertEnabled(scope, "developerTokensEnabled");
        return signIn(scope, { user, method: "developer_token", lifetimeMs: body.ttl_days * DAY });
      }),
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
      const user = await provenCaller(scope, body.current_password);
      const hash = hashNewPassword(scope.tenant, { email: user.email, password: body.new_password }, "new_password");
      await commit(scope, {
        action: "user.change_password",
        targetId: id,
        onlyUser: id,
        // Checking a password is slow enough that it may be changed in the meantime.
        requires: [exists(sql`${userById(scope, id)} AND password_hash = ${user.password_hash}`, wrongPassword())],
        writes: setPassword(scope, user, hash, session?.id),
      });
      if (hasFactor(user) || !hasPassword(user)) notify(scope, user.email, "passwordChanged", {});
      return { passwordChanged: true };
    },
  }),
];
