import * as z from "zod";
import { countAttempt } from "../../limiter/throttle.ts";
import { forbidden, invalid } from "../../rules/errors.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { first } from "../../runtime/db/query.ts";
import { sql, update } from "../../runtime/db/sql.ts";
import type { Call } from "../../runtime/http/call.ts";
import { ipAddressOf } from "../../runtime/http/ip-address.ts";
import { MINUTE, timestamp } from "../../runtime/time.ts";
import { exists } from "../commit.ts";
import { TENANCY_COLUMNS, type TenancyRow, tenancyOf } from "../directory.ts";
import { isPending, revokeInvitationsTo } from "../pending-invitations.ts";
import { VISITOR } from "../principal.ts";
import { route } from "../route.ts";
import { spellingsOf } from "../spellings.ts";
import { createUser } from "../users/create.ts";
import { hashNewPassword } from "../users/password.ts";
import { presentUser, userView } from "../users/rows.ts";
import { account } from "../users/schemas.ts";
import { checkInviter } from "./inviter.ts";
import { assignRoles } from "./roles.ts";
import { INVITATION_COLUMNS, type InvitationRow, roleIdsOf } from "./rows.ts";

const spent = () => invalid("token", "is wrong, used, revoked or expired: ask for a new invitation");
const makerLacksIt = () => forbidden("Whoever made this invitation can no longer grant it: ask for a new one.");

/**
 * The pending invitation with this token, in its tenant as that stands now. Anybody may ask, so asking is throttled.
 */
async function findInvitation(call: Call, token: string) {
  if (!/^[0-9a-f]{64}$/.test(token)) return undefined;
  await countAttempt(call, [{ subject: ["invitation", ipAddressOf(call.request)], limit: 60, windowMs: MINUTE }]);
  const invitation = await first<InvitationRow & TenancyRow>(
    call,
    sql`SELECT ${INVITATION_COLUMNS}, ${TENANCY_COLUMNS} FROM invitations JOIN tenants ON tenants.id = tenant_id
        WHERE hash = ${sha256(token)} AND ${isPending()} AND is_active`,
  );
  return invitation && { invitation, scope: { call, principal: VISITOR, tenant: tenancyOf(invitation).tenant } };
}

export const acceptRoutes = [
  route({
    name: "acceptInvitation",
    summary: "Become a user with an invitation's token",
    method: "POST",
    path: "/auth/invite/accept",
    audience: "anyone",
    tenant: "optional",
    body: account.extend({ token: z.string().trim().toLowerCase() }),
    output: userView,
    status: 201,
    async handle({ call }, { body: { token, ...fields } }) {
      const pending = await findInvitation(call, token);
      if (!pending) throw spent();
      const { invitation, scope } = pending;
      const { id, email, role } = invitation;
      if (email && !spellingsOf(email).includes(fields.email))
        throw invalid("email", "must be the one that was invited");
      const inviter = await checkInviter(scope, invitation);
      if (!inviter) throw makerLacksIt();

      const userId = crypto.randomUUID();
      const roleIds = roleIdsOf(invitation);
      const beside = {
        id: userId,
        details: { invitationId: id, ...(roleIds.length > 0 && { roleIds }) },
        requires: [
          exists(sql`SELECT 1 FROM invitations WHERE id = ${id} AND ${isPending()}`, spent()),
          ...inviter.requires,
        ],
        writes: [
          assignRoles(scope, userId, roleIds),
          update("invitations", id, { accepted_at: timestamp() }),
          revokeInvitationsTo(scope, spellingsOf(fields.email)),
        ],
      };
      const passwordHash = hashNewPassword(scope.tenant, fields);
      const user = { ...fields, role, passwordHash, isChosenByAdmin: email !== null && isAdminRole(inviter.role) };
      return presentUser(await createUser(scope, "invitation.accept", user, beside), scope.tenant);
    },
  }),

  route({
    name: "previewInvitation",
    summary: "Tell whether an invitation can be accepted, and for whom it is",
    method: "GET",
    path: "/auth/invite/:token",
    audience: "anyone",
    tenant: "optional",
    output: z.object({
      valid: z.boolean(),
      email: z.string().nullable(),
      tenantSlug: z.string().nullable(),
      tenantName: z.string().nullable(),
    }),
    async handle({ call }, { params }) {
      const pending = await findInvitation(call, params.token);
      if (!pending || !(await checkInviter(pending.scope, pending.invitation)))
        return { valid: false, email: null, tenantSlug: null, tenantName: null };
      const { slug, name } = pending.scope.tenant;
      return { valid: true, email: pending.invitation.email, tenantSlug: slug, tenantName: name };
    },
  }),
];
