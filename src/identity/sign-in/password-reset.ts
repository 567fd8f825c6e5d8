import * as z from "zod";
import { countAttempt } from "../../limiter/throttle.ts";
import { invalid } from "../../rules/errors.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { first } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { MINUTE, timestamp } from "../../runtime/time.ts";
import { commit, exists } from "../commit.ts";
import { route } from "../route.ts";
import { inAscii } from "../spellings.ts";
import { setPassword } from "../users/credentials.ts";
import { hashNewPassword, passwordChangedView } from "../users/password.ts";
import { USER_COLUMNS, type UserRow } from "../users/rows.ts";
import { email, newPassword } from "../users/schemas.ts";
import { assertEnabled } from "./enabled.ts";
import { mailboxProof, tellOfEndedAccess } from "./mailbox.ts";
import { mailResetLinks } from "./reset-mail.ts";

export const passwordResetRoutes = [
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
        { subject: ["forgot by address", tenant.id, ipAddressOf(call.request)], ...allowance },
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
    audience: "visitorsOrUsers",
    body: z.strictObject({ token: z.string().trim(), new_password: newPassword }),
    output: passwordChangedView,
    async handle(scope, { body }) {
      assertEnabled(scope, "passwordResetEnabled");
      const spent = invalid("token", "is wrong, used or expired: ask for a new link");
      const holder = sql`SELECT ${USER_COLUMNS} FROM reset_tokens JOIN users ON id = user_id
        WHERE hash = ${sha256(body.token)} AND expires_at > ${timestamp()}
          AND tenant_id = ${scope.tenant.id} AND is_active`;
      const user = await first<UserRow>(scope.call, holder);
      if (!user) throw spent;
      const hash = hashNewPassword(scope.tenant, { email: user.email, password: body.new_password }, "new_password");
      const proof = mailboxProof(scope, user);
      await commit(scope, {
        action: "user.reset_password",
        targetId: user.id,
        onlyUser: user.id,
        details: { email: user.email },
        requires: [exists(holder, spent), ...proof.requires],
        writes: [...proof.writes, ...setPassword(scope, user, hash)],
      });
      // That the password and the sessions end is what the user asked for.
      if (proof.endsFactors || (proof.endsAccess && user.has_identity)) tellOfEndedAccess(scope, user, proof);
      return { passwordChanged: true };
    },
  }),
];
