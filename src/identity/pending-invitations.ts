import { join, type Sql, sql } from "../runtime/db/sql.ts";
import { timestamp } from "../runtime/time.ts";
import type { Scope } from "./principal.ts";

// These live outside `invitations/`, because changes to users and keys also end invitations.

/** For a query on `invitations`. */
export const isPending = (): Sql => sql`accepted_at IS NULL AND revoked_at IS NULL AND expires_at > ${timestamp()}`;

const revokeWhere = ({ tenant }: Scope, condition: Sql): Sql =>
  sql`UPDATE invitations SET revoked_at = ${timestamp()} WHERE tenant_id = ${tenant.id} AND ${condition} AND ${isPending()}`;

/** For when a credential may have been stolen: an invitation made with it would let the thief back in. */
export const revokeInvitationsBy = (scope: Scope, makerId: string): Sql =>
  revokeWhere(scope, sql`maker_id = ${makerId}`);

export const revokeInvitationsTo = (scope: Scope, spellings: string[]): Sql =>
  revokeWhere(scope, sql`email IN (${join(spellings)})`);
