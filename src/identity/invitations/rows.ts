import * as z from "zod";
import { SYSTEM_ROLES, type SystemRole } from "../../rules/roles.ts";
import { sql } from "../../runtime/db/sql.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import type { Scope } from "../principal.ts";

export interface InvitationRow {
  seq: number;
  id: string;
  email: string | null;
  role: SystemRole;
  /** The roles to assign that still exist, as JSON. */
  roles: string;
  maker_kind: string;
  maker_id: string;
  expires_at: string;
  accepted_at: string | null;
  revoked_at: string | null;
  created_at: string;
}

export const invitationView = z
  .object({
    id: uuid,
    email: z.string().nullable().describe("If set, only this email can accept"),
    role: z.enum(SYSTEM_ROLES),
    roleIds: z.array(uuid).describe("The custom roles that accepting assigns, without any that has been deleted"),
    roles: z.array(z.object({ id: uuid, name: z.string() })).describe("The same, with their names"),
    status: z.enum(["pending", "accepted", "expired", "revoked"]),
    expiresAt: time,
    acceptedAt: time.nullable(),
    revokedAt: time.nullable().describe("Null if it counts as revoked only while its maker cannot grant it"),
    createdAt: time,
  })
  .meta({ id: "Invitation" });

const invitedRoles = (row: InvitationRow): { id: string; name: string }[] => JSON.parse(row.roles);

export const roleIdsOf = (row: InvitationRow): string[] => invitedRoles(row).map(({ id }) => id);

function statusOf({ accepted_at, revoked_at, expires_at }: InvitationRow, hasInviter: boolean) {
  if (accepted_at) return "accepted";
  if (revoked_at) return "revoked";
  if (expires_at <= timestamp()) return "expired";
  return hasInviter ? "pending" : "revoked";
}

/** `hasInviter` is false if whoever made it could not make it now. */
export const presentInvitation = (row: InvitationRow, hasInviter = true): z.output<typeof invitationView> => ({
  id: row.id,
  email: row.email,
  role: row.role,
  roleIds: roleIdsOf(row),
  roles: invitedRoles(row),
  status: statusOf(row, hasInviter),
  expiresAt: row.expires_at,
  acceptedAt: row.accepted_at,
  revokedAt: row.revoked_at,
  createdAt: row.created_at,
});

export const INVITATION_COLUMNS = sql`invitations.*, (
  SELECT json_group_array(json_object('id', roles.id, 'name', roles.name))
  FROM json_each(invitations.role_ids) AS invited CROSS JOIN roles ON roles.id = invited.value
) AS roles`;

export const invitationsOf = ({ tenant }: Scope) =>
  sql`SELECT ${INVITATION_COLUMNS} FROM invitations WHERE tenant_id = ${tenant.id}`;
