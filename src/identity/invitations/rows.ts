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
    status: z.enum(["pending", "accepted", "expired", "revoked"]),
    expiresAt: time,
    acceptedAt: time.nullable(),
    revokedAt: time.nullable().describe("Null if it counts as revoked only while its maker cannot grant it"),
    createdAt: time,
  })
  .meta({ id: "Invitation" });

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
  status: statusOf(row, hasInviter),
  expiresAt: row.expires_at,
  acceptedAt: row.accepted_at,
  revokedAt: row.revoked_at,
  createdAt: row.created_at,
});

export const invitationsOf = ({ tenant }: Scope) => sql`SELECT * FROM invitations WHERE tenant_id = ${tenant.id}`;
