import * as z from "zod";
import { ApiError } from "../../../rules/errors.ts";
import { signToken } from "../../../runtime/crypto/tokens.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { found } from "../../../runtime/http/errors.ts";
import { line, time } from "../../../runtime/http/fields.ts";
import { iso } from "../../../runtime/time.ts";
import { commit, exists, overtaken } from "../../commit.ts";
import { tellUser } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { assertRecentSignIn } from "../../restrictions.ts";
import { route } from "../../route.ts";
import { spellingsOf } from "../../spellings.ts";
import { setEmail } from "../../users/credentials.ts";
import { emailIsFree, findUser, summariseUser, type UserRow, userById, usersByEmail } from "../../users/rows.ts";
import { email, typedCode } from "../../users/schemas.ts";
import { assertEnabled } from "../enabled.ts";
import { verifyMailbox } from "../mailbox.ts";
import { register } from "../registration.ts";
import { signedInView, signIn } from "../session.ts";
import { checkCode, sendCode, spentHandle } from "./mailed-code.ts";

const codeSentView = z.object({ handle: z.string(), expiresAt: time }).meta({ id: "CodeSent" });

/** The active user with this email address, or null if it is free for a newcomer. */
async function holderOf(scope: Scope, email: string): Promise<UserRow | null | undefined> {
  const users = await usersByEmail(scope, email);
  if (users.length > 0) return users.find(({ is_active }) => is_active);
  return scope.tenant.settings.selfRegistrationEnabled ? null : undefined;
}

/** The account of this mailbox's owner: verified, or made if there is none. */
async function accountOf(scope: Scope, email: string, name: string): Promise<UserRow> {
  const holder = await holderOf(scope, email);
  if (holder === undefined) throw spentHandle();
  return holder ? verifyMailbox(scope, holder) : register(scope, { email, name, isVerified: true });
}

async function signInByCode(scope: Scope, email: string, name = email.slice(0, email.lastIndexOf("@")).slice(0, 200)) {
  assertEnabled(scope, "emailCodeEnabled");
  const user = await accountOf(scope, email, name).catch((error) => {
    // The code is spent, so the caller cannot repeat this if another change to the account came first.
    if (error instanceof ApiError && error.code === "CONFLICT") return accountOf(scope, email, name);
    throw error;
  });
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
  tellUser(scope, user.email, "Your email address was changed", `It is now ${email}.`);
  return changed;
}

/** This is no sign-in, so the answer's token is for the caller's present session: a new one would count as recent. */
async function confirmOwnEmail(scope: Scope, email: string) {
  const { call, principal, tenant } = scope;
  const { id, session, expiresAt = 0 } = principal;
  const user = await findUser(scope, id);
  const confirmed = await (spellingsOf(email).includes(user.email)
    ? verifyMailbox(scope, user)
    : changeEmail(scope, user, email));
  const claims = {
    kind: "user",
    subject: id,
    tenantId: tenant.id,
    tokenId: found(session, "session").id,
    expiresAt,
  } as const;
  return { token: await signToken(call.config, claims), expiresAt: iso(expiresAt), user: summariseUser(confirmed) };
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
    }),
    output: signedInView,
    async handle(scope, { body: { handle, code, name } }) {
      const { email, userId } = await checkCode(scope, handle, code);
      return userId ? confirmOwnEmail(scope, email) : signInByCode(scope, email, name);
    },
  }),
];
