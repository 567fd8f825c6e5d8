import * as z from "zod";
import { countAttempt } from "../../limiter/throttle.ts";
import { forbidden, invalid } from "../../rules/errors.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { first } from "../../runtime/db/query.ts";
import { insert, sql } from "../../runtime/db/sql.ts";
import { addressOf } from "../../runtime/http/address.ts";
import { conflict } from "../../runtime/http/errors.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { DAY, HOUR, MINUTE, timestamp } from "../../runtime/time.ts";
import { commit, exists } from "../commit.ts";
import type { Scope } from "../principal.ts";
import { registersWith } from "../roles/rows.ts";
import { route } from "../route.ts";
import { createUser } from "./create.ts";
import { draftSession, signedInView } from "./new-session.ts";
import { passwordChangedView, setPassword } from "./password.ts";
import { mailResetLinks } from "./reset-mail.ts";
import { presentUser, summariseUser, userView } from "./rows.ts";
import { account, email, newPassword } from "./schemas.ts";
import { inAscii } from "./spellings.ts";

function assertEnabled({ tenant }: Scope, setting: "selfRegistrationEnabled" | "passwordResetEnabled"): void {
  if (!tenant.settings[setting]) throw forbidden(`This is switched off. An admin can set ${setting} in the settings.`);
}

export const selfServiceRoutes = [
  route({
    name: "register",
    summary: "Register, where the tenant allows it: as a member with its selfRegistrationRoleId, or else as a viewer",
    method: "POST",
    path: "/api/auth/tenant/register",
    audience: "visitors",
    body: account,
    output: userView.extend(signedInView.shape),
    status: 201,
    async handle(scope, { body }) {
      const { call, tenant } = scope;
      assertEnabled(scope, "selfRegistrationEnabled");
      await countAttempt(call, [
        { subject: ["register", tenant.id, addressOf(call.request)], limit: 5, windowMs: HOUR },
      ]);
      const roleId = tenant.settings.selfRegistrationRoleId;
      const requires = [
        exists(registersWith(scope, roleId), conflict("The tenant's settings have just changed. Try again.")),
      ];
      const id = crypto.randomUUID();
      const { writes, ...session } = await draftSession(scope, id, DAY);
      const assignment = roleId ? insert("user_roles", { user_id: id, role_id: roleId }) : undefined;
      const beside = { id, details: roleId ? { roleId } : {}, requires, writes: [assignment, ...writes] };
      const user = await createUser(scope, "user.register", { ...body, role: roleId ? "member" : "viewer" }, beside);
      return { ...presentUser(user), ...session, user: summariseUser(user) };
    },
  }),

  route({
    name: "forgotPassword",
    summary: "Mail a reset link, if the account exists; the answer is the same either way",
    method: "POST",
    path: "/api/auth/tenant/forgot-password",
    audience: "visitors",
    body: z.strictObject({ email }),
    output: z.object({ message: z.string() }),
    async handle(scope, { body }) {
      const { call, tenant } = scope;
      assertEnabled(scope, "passwordResetEnabled");
      const allowance = { limit: 3, windowMs: 15 * MINUTE };
      await countAttempt(call, [
        { subject: ["forgot by address", tenant.id, addressOf(call.request)], ...allowance },
        { subject: ["forgot by email", tenant.id, inAscii(body.email)], ...allowance },
      ]);
      // Even the look-up is not awaited, so neither the answer's timing nor an error reveals an account.
      call.context.waitUntil(mailResetLinks(scope, body.email).catch(logFailure("reset mail failed", call.requestId)));
      return { message: "If an account has this email, a link is on its way." };
    },
  }),

  route({
    name: "resetPassword",
    summary: "Set a new password with a mailed token, and end all of the user's tokens",
    method: "POST",
    path: "/api/auth/tenant/reset-password",
    audience: "visitors",
    body: z.strictObject({ token: z.string().trim(), new_password: newPassword }),
    output: passwordChangedView,
    async handle(scope, { body }) {
      assertEnabled(scope, "passwordResetEnabled");
      const spent = invalid("token", "is wrong, used or expired: ask for a new link");
      const holder = sql`SELECT id, email FROM reset_tokens JOIN users ON id = user_id
        WHERE hash = ${sha256(body.token)} AND expires_at > ${timestamp()}
          AND tenant_id = ${scope.tenant.id} AND is_active`;
      const user = await first<{ id: string; email: string }>(scope.call, holder);
      if (!user) throw spent;
      await commit(scope, {
        action: "user.reset_password",
        targetId: user.id,
        onlyUser: user.id,
        details: { email: user.email },
        requires: [exists(holder, spent)],
        writes: setPassword(scope, user.id, body.new_password),
      });
      return { passwordChanged: true };
    },
  }),
];
