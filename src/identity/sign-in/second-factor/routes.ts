import * as z from "zod";
import { countAttempt } from "../../../limiter/throttle.ts";
import { invalid } from "../../../rules/errors.ts";
import { first } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import { conflict, notFound } from "../../../runtime/http/errors.ts";
import { MINUTE, timestamp } from "../../../runtime/time.ts";
import { absent, type Change, commit, exists, overtaken } from "../../commit.ts";
import { notify } from "../../notices.ts";
import type { Scope } from "../../principal.ts";
import { route } from "../../route.ts";
import { endTokens, removeFactors, removeTotp } from "../../users/credentials.ts";
import { findManageableUser } from "../../users/guards.ts";
import { hasFactor } from "../../users/rows.ts";
import { typedCode } from "../../users/schemas.ts";
import { checkMayEnrol } from "../enrolment.ts";
import { draftRecoveryCodes } from "./recovery-codes.ts";
import { newSeed, stepOf } from "./totp.ts";

const recoveryCodesView = z
  .object({ recoveryCodes: z.array(z.string()).describe("Shown only once. Each works once") })
  .meta({ id: "RecoveryCodes" });

const removedView = z.object({ deleted: z.boolean() });

const ownTotp = ({ principal }: Scope) => sql`SELECT sealed_seed FROM totp WHERE user_id = ${principal.id}`;
const confirmedTotp = (scope: Scope) => sql`${ownTotp(scope)} AND confirmed_at IS NOT NULL`;
const hasTotp = (scope: Scope) => exists(confirmedTotp(scope), notFound("authenticator app"));

type OwnNotice = "totpAdded" | "totpRemoved" | "recoveryCodesReplaced";

/** Changes the caller's own account, and mails them about it. */
async function changeOwn(scope: Scope, notice: OwnNotice, change: Omit<Change, "targetId">): Promise<void> {
  const { id, name } = scope.principal;
  await commit(scope, { ...change, targetId: id, onlyUser: id });
  if (name) notify(scope, name, notice, {});
}

export const factorRoutes = [
  route({
    name: "beginTotp",
    summary: "Make a seed for an authenticator app; it counts once a code from it is confirmed",
    method: "POST",
    path: "/api/auth/tenant/me/totp",
    audience: "users",
    needsRecentSignIn: "always",
    whileEnrolling: true,
    output: z.object({
      secret: z.string().describe("Base32, shown only once"),
      uri: z.string().describe("For a QR code"),
    }),
    async handle(scope) {
      const { call, principal, tenant } = scope;
      const { id, name } = principal;
      const mayEnrol = checkMayEnrol(scope);
      const { sealed, ...seed } = newSeed(call.config, id, { issuer: tenant.name, label: name ?? id });
      await commit(scope, {
        action: "user.begin_totp",
        targetId: id,
        requires: [
          mayEnrol,
          absent(confirmedTotp(scope), conflict("You have an authenticator app already: remove it first.")),
        ],
        writes: [sql`INSERT OR REPLACE INTO totp (user_id, sealed_seed) VALUES (${id}, ${sealed})`],
        onlyAdds: true,
      });
      return seed;
    },
  }),

  route({
    name: "confirmTotp",
    summary: "Turn the second factor on with a code from the app, and get ten recovery codes",
    method: "POST",
    path: "/api/auth/tenant/me/totp/confirm",
    audience: "users",
    needsRecentSignIn: "always",
    whileEnrolling: true,
    body: z.strictObject({ code: typedCode }),
    output: recoveryCodesView,
    async handle(scope, { body: { code } }) {
      const { call, principal } = scope;
      const { id, session } = principal;
      const mayEnrol = checkMayEnrol(scope);
      await countAttempt(call, [{ subject: ["confirm totp", id], limit: 20, windowMs: 15 * MINUTE }]);
      const unconfirmed = sql`${ownTotp(scope)} AND confirmed_at IS NULL`;
      const totp = await first<{ sealed_seed: string }>(call, unconfirmed);
      if (!totp) throw conflict("There is nothing to confirm: begin with POST /api/auth/tenant/me/totp.");
      const step = stepOf(call.config, id, totp.sealed_seed, code);
      if (!step) throw invalid("code", "is wrong: check that the device's clock is right");

      const { recoveryCodes, writes } = draftRecoveryCodes(id);
      await changeOwn(scope, "totpAdded", {
        action: "user.add_totp",
        requires: [mayEnrol, exists(sql`${unconfirmed} AND sealed_seed = ${totp.sealed_seed}`, overtaken())],
        writes: [
          sql`UPDATE totp SET confirmed_at = ${timestamp()}, last_step = ${step} WHERE user_id = ${id}`,
          sql`UPDATE sessions SET has_second_factor = id = ${session?.id} OR method = 'passkey' WHERE user_id = ${id}`,
          ...writes,
        ],
      });
      return { recoveryCodes };
    },
  }),

  route({
    name: "replaceRecoveryCodes",
    summary: "Get ten new recovery codes, which end the earlier ones",
    method: "POST",
    path: "/api/auth/tenant/me/recovery-codes",
    audience: "users",
    needsRecentSignIn: "always",
    output: recoveryCodesView,
    async handle(scope) {
      const { recoveryCodes, writes } = draftRecoveryCodes(scope.principal.id);
      const change = { action: "user.replace_recovery_codes", requires: [hasTotp(scope)], writes };
      await changeOwn(scope, "recoveryCodesReplaced", change);
      return { recoveryCodes };
    },
  }),

  route({
    name: "removeTotp",
    summary: "Remove one's authenticator app and recovery codes",
    method: "DELETE",
    path: "/api/auth/tenant/me/totp",
    audience: "users",
    needsRecentSignIn: "always",
    output: removedView,
    async handle(scope) {
      const change = { action: "user.remove_totp", requires: [hasTotp(scope)], writes: removeTotp(scope.principal.id) };
      await changeOwn(scope, "totpRemoved", change);
      return { deleted: true };
    },
  }),

  route({
    name: "removeUserFactors",
    summary: "Remove a user's authenticator app, recovery codes and passkeys, and end their tokens",
    method: "DELETE",
    path: "/api/auth/tenant/users/:id/factors",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    output: removedView,
    async handle(scope, { params: { id } }) {
      const { user, stillHolds } = await findManageableUser(scope, id);
      await commit(scope, {
        action: "user.remove_factors",
        targetId: id,
        onlyUser: id,
        requires: stillHolds,
        // The device that was lost is probably still signed in.
        writes: [...removeFactors(id), ...endTokens(scope, user)],
      });
      if (hasFactor(user)) notify(scope, user.email, "factorsRemoved", {});
      return { deleted: true };
    },
  }),
];
