import * as z from "zod";
import { sql } from "../../../runtime/db/sql.ts";
import { line, time } from "../../../runtime/http/fields.ts";
import { commit, exists, overtaken, retryOnConflict } from "../../commit.ts";
import { assertRealEmail } from "../../mail.ts";
import { notify } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { assertRecentSignIn } from "../../restrictions.ts";
import { route } from "../../route.ts";
import { spellingsOf } from "../../spellings.ts";
import { setEmail } from "../../users/credentials.ts";
import { emailIsFree, findUser, type UserRow, userById, usersByEmail } from "../../users/rows.ts";
import { email, typedCode } from "../../users/schemas.ts";
import { assertEnabled } from "../enabled.ts";
import { verifyMailbox } from "../mailbox.ts";
import { presentSession } from "../present-session.ts";
import { mayRegister, nameFromEmail, noAccount, register } from "../registration.ts";
import { signedInView, signIn } from "../session.ts";
import { checkCode, sendCode, spentHandle } from "./mailed-code.ts";

const codeSentView = z.object({ handle: z.string(), expiresAt: time }).meta({ id: "CodeSent" });

/** The active user with this email address, or null if it is free for a newcomer. */
async function holderOf(scope: Scope, email: string): Promise<UserRow | null | undefined> {
  const users = await usersByEmail(scope, email);
  if (users.length > 0) return users.find(({ is_active }) => is_active);
  return scope.tenant.settings.selfRegistrationEnabled ? null : undefined;
}

type Newcomer = { name?: string; register: boolean };

/** The account of this mailbox's owner: verified, or made if there is none. */
async function accountOf(scope: Scope, email: string, newcomer: Newcomer): Promise<UserRow> {
  const holder = await holderOf(scope, email);
  if (holder === undefined) throw spentHandle();
  if (holder) return verifyMailbox(scope, holder);
  if (!newcomer.register) throw noAccount();
  return register(scope, { email, name: newcomer.name ?? nameFromEmail(email), isVerified: true });
}

async function signInByCode(scope: Scope, email: string, newcomer: Newcomer) {
  assertEnabled(scope, "emailCodeEnabled");
  const user = await retryOnConflict(() => accountOf(scope, email, newcomer));
  return signIn(scope, { user, method: "code" });
}

async function changeEmail(scope: Scope, user: UserRow, email: string): Promise<UserRow> {
  const changed = await commit<UserRow>(scope, {
    action: "user.change_email",
    targetId: user.id,
    onlyUser: user.id,
    details: { email },
    requires: [
      exists(sql`${userById(scope, user.id)} AND email = ${user.email}`, overtaken()),
      emailIsFree(scope, user.id, email),
    ],
    writes: setEmail(scope, user, email, { isVerified: true }),
    returning: userById(scope, user.id),
  });
  notify(scope, user.email, "emailChanged", { email });
  return changed;
}

async function confirmOwnEmail(scope: Scope, email: string) {
  const user = await findUser(scope, scope.principal.id);
  const isPresent = spellingsOf(email).includes(user.email);
  return presentSession(scope, await (isPresent ? verifyMailbox(scope, user) : changeEmail(scope, user, email)));
}

export const codeRoutes = [
  route({
    name: "sendCode",
    summary: "Mail a code to sign in or register with; the answer is the same whether or not there is an account",
    method: "POST",
    path: "/api/auth/tenant/code",
    audience: "visitors",
    body: z.strictObject({ email }),
    output: codeSentView,
    handle(scope, { body: { email } }) {
      assertEnabled(scope, "emailCodeEnabled");
      assertRealEmail(email);
      return sendCode(scope, { email, isWanted: async () => (await holderOf(scope, email)) !== undefined });
    },
  }),

  route({
    name: "sendOwnEmailCode",
    summary: "Mail a code that verifies one's email address, or changes it to this one",
    method: "POST",
    path: "/api/auth/tenant/me/email",
    audience: "users",
    body: z.strictObject({ email }),
    output: codeSentView,
    handle(scope, { body: { email } }) {
      const { principal, tenant } = scope;
      assertRealEmail(email);
      if (!tenant.settings.requireVerifiedEmail) assertEnabled(scope, "emailCodeEnabled");
      if (!spellingsOf(email).includes(principal.name ?? "")) assertRecentSignIn(principal, "always");
      return sendCode(scope, { email, userId: principal.id });
    },
  }),

  route({
    name: "confirmCode",
    summary: "Sign in or register with a mailed code; or, with the token, confirm one's own email address",
    method: "POST",
    path: "/api/auth/tenant/code/confirm",
    audience: "visitorsOrUsers",
    body: z.strictObject({
      handle: z.string().max(200),
      code: typedCode,
      name: line.optional().describe("For a newcomer"),
      register: mayRegister,
    }),
    output: signedInView,
    async handle(scope, { body: { handle, code, ...newcomer } }) {
      const { email, userId } = await checkCode(scope, handle, code);
      return userId ? confirmOwnEmail(scope, email) : signInByCode(scope, email, newcomer);
    },
  }),
];
