import { randomBytes } from "node:crypto";
import * as z from "zod";
import { countAttempt } from "../../limiter/throttle.ts";
import { SYSTEM_ROLES } from "../../rules/roles.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { first } from "../../runtime/db/query.ts";
import { insert, sql, update } from "../../runtime/db/sql.ts";
import { conflict, found } from "../../runtime/http/errors.ts";
import { logFailure } from "../../runtime/http/log.ts";
import { DAY, HOUR, timestamp } from "../../runtime/time.ts";
import { absent, commit } from "../commit.ts";
import { assertRanksWith } from "../delegation.ts";
import { assertRealEmail, linkBase, missingForMail, sendMail } from "../mail.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { assertMayAdmit } from "../users/guards.ts";
import { emailIsFree } from "../users/rows.ts";
import { email } from "../users/schemas.ts";
import { checkInviters, inviterIdOf, secretIsCurrent } from "./inviter.ts";
import { checkRoles, roleIds } from "./roles.ts";
import { type InvitationRow, invitationsOf, invitationView, presentInvitation } from "./rows.ts";

/** The account's daily quota of mail is shared by all tenants. */
const MAILS_PER_HOUR = 100;

function mailInvitation(scope: Scope, to: string, link: string, days: number): void {
  const { call } = scope;
  const lifetime = days === 1 ? "a day" : `${days} days`;
  const mailing = sendMail(scope, to, "invitation", { link, days: String(days), lifetime });
  call.context.waitUntil(mailing.catch(logFailure("invitation mail failed", call.requestId)));
}

export const invitationRoutes = [
  route({
    name: "createInvitation",
    summary: "Invite somebody to become a user, and mail them the link where mail is set up",
    method: "POST",
    path: "/api/invitations",
    audience: "userManagers",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({
      email: email.nullish(),
      expiresInDays: z.int().min(1).max(90).default(7),
      role: z.enum(SYSTEM_ROLES).default("member"),
      roleIds: roleIds.optional(),
    }),
    output: invitationView.extend({
      token: z.string().describe("Shown only once"),
      inviteUrl: z.string(),
      isMailed: z.boolean().describe("A mail is on its way. If it fails, only the log says so"),
    }),
    status: 201,
    async handle(scope, { body }) {
      const { call, principal, tenant } = scope;
      const { email, role, roleIds = [], expiresInDays } = body;
      if (email) assertRealEmail(email);
      assertMayAdmit(scope, role);
      await checkRoles(scope, roleIds);
      // Without a base, the link has the request's host, which the caller chose. Such a link is never mailed.
      const base = linkBase(call, tenant.settings);
      const recipient = base && !missingForMail(call) ? email : undefined;
      if (recipient)
        await countAttempt(call, [{ subject: ["invite", tenant.id], limit: MAILS_PER_HOUR, windowMs: HOUR }]);

      const id = crypto.randomUUID();
      // Lower case, as the router reads every path parameter.
      const token = randomBytes(32).toString("hex");
      const columns = {
        email,
        role,
        role_ids: roleIds,
        maker_kind: principal.kind,
        maker_id: inviterIdOf(scope),
        expires_at: timestamp(expiresInDays * DAY),
      };
      const row = await commit<InvitationRow>(scope, {
        action: "invitation.create",
        targetId: id,
        details: body,
        requires: [secretIsCurrent(scope), email ? emailIsFree(scope, id, email) : undefined],
        writes: [
          insert("invitations", { id, tenant_id: tenant.id, hash: sha256(token), ...columns, created_at: timestamp() }),
        ],
        onlyAdds: true,
        returning: sql`${invitationsOf(scope)} AND id = ${id}`,
      });
      const inviteUrl = `${base ?? call.url.origin}/admin/invite?token=${token}`;
      if (recipient) mailInvitation(scope, recipient, inviteUrl, expiresInDays);
      return { ...presentInvitation(row), token, inviteUrl, isMailed: !!recipient };
    },
  }),

  route({
    name: "listInvitations",
    summary: "List invitations, without their tokens",
    method: "GET",
    path: "/api/invitations",
    audience: "userManagers",
    query: pageQuery,
    output: invitationView,
    paged: true,
    async handle(scope, { query }) {
      const page = await readPage(scope.call, query, {
        rows: invitationsOf(scope),
        present: (row: InvitationRow) => row,
      });
      const inviterHolds = await checkInviters(scope, page.items);
      return { ...page, items: page.items.map((row) => presentInvitation(row, inviterHolds(row) !== undefined)) };
    },
  }),

  route({
    name: "revokeInvitation",
    summary: "Revoke an invitation, by its token or its id",
    method: "DELETE",
    path: "/api/invitations/:token",
    audience: "userManagers",
    output: invitationView,
    async handle(scope, { params: { token } }) {
      const named = sql`${invitationsOf(scope)} AND (hash = ${sha256(token)} OR id = ${token})`;
      const { id, role, email } = found(await first<InvitationRow>(scope.call, named), "invitation");
      assertRanksWith(scope.principal, role);
      const row = await commit<InvitationRow>(scope, {
        action: "invitation.revoke",
        targetId: id,
        details: { email },
        requires: [
          absent(
            sql`${named} AND accepted_at IS NOT NULL`,
            conflict("This invitation has been accepted: delete or deactivate the user."),
          ),
        ],
        writes: [update("invitations", id, { revoked_at: sql`coalesce(revoked_at, ${timestamp()})` })],
        // No isolate keeps an invitation, so there is no lease to wait for.
        onlyAdds: true,
        returning: named,
      });
      return presentInvitation(row);
    },
  }),
];
