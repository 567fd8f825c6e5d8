import { ApiError } from "../rules/errors.ts";
import { all, batch, D1_WAS_LATE, first } from "../runtime/db/query.ts";
import { insert, join, type Sql, sql } from "../runtime/db/sql.ts";
import type { Call } from "../runtime/http/call.ts";
import { conflict, unauthorized } from "../runtime/http/errors.ts";
import { causeOf, logFailure } from "../runtime/http/log.ts";
import { sleep, timestamp } from "../runtime/time.ts";
import type { Scope, Tenant } from "./principal.ts";
import { raiseAccessVersion, raiseRecordsVersion, raiseUserVersion } from "./tenant-versions.ts";

/** Covers clocks that tick at slightly different rates, and the coarse clock of a Worker. */
const LEASE_MARGIN_MS = 50;

/** Checked inside the transaction, so it still holds when the writes land. */
export interface Precondition {
  holds: Sql;
  otherwise: ApiError;
}

export interface Change {
  /** The audit entry: `noun.verb`, what it was done to, and particulars that hold no secret. */
  action: string;
  targetId: string;
  details?: object;
  requires?: (Precondition | undefined)[];
  writes: (Sql | undefined)[];
  /** Set when nothing that an isolate may have cached can change, as with a new key. The answer then need not wait. */
  onlyAdds?: boolean;
  /** Set to a user's id when no other credential is affected, so that those stay cached. */
  onlyUser?: string;
  /**
   * Set when a key may now cache records that it did not cache before. Isolates that wrote those records during the
   * wait did not yet know that they must announce their writes.
   */
  widensCache?: boolean;
  /** Read in the same transaction, after the writes. */
  returning?: Sql;
}

export const exists = (rows: Sql, otherwise: ApiError): Precondition => ({ holds: sql`EXISTS (${rows})`, otherwise });

export const absent = (rows: Sql, otherwise: ApiError): Precondition => ({
  holds: sql`NOT EXISTS (${rows})`,
  otherwise,
});

export const overtaken = () => conflict("Another change came first. Try again.");

/** For a step that the caller cannot repeat, because its code or ticket is spent, if another change comes first. */
export const retryOnConflict = <Result>(step: () => Promise<Result>): Promise<Result> =>
  step().catch((error) => (error instanceof ApiError && error.code === "CONFLICT" ? step() : Promise.reject(error)));

/** D1 has no interactive transactions, so a failed precondition aborts the batch by breaking a CHECK. */
const enforce = ({ holds }: Precondition) => sql`INSERT INTO preconditions (holds) SELECT 0 WHERE NOT (${holds})`;

/** An ended token works for up to a lease, in which a thief must not be able to leave a key or a passkey behind. */
const sessionIsAlive = ({ principal: { session } }: Scope) =>
  session && exists(sql`SELECT 1 FROM sessions WHERE id = ${session.id}`, unauthorized("ended session"));

export const beingDeleted = () => conflict("This tenant is being deleted.");

/** A change that began earlier must not resume the tenant, or add a row to a table that has been erased. */
const tenantStays = ({ tenant }: Scope) =>
  absent(sql`SELECT 1 FROM tenants WHERE id = ${tenant.id} AND deleting_since IS NOT NULL`, beingDeleted());

async function explainFailure(call: Call, preconditions: Precondition[]): Promise<ApiError> {
  const cases = preconditions.map(({ holds }, index) => sql`WHEN NOT (${holds}) THEN ${index}`);
  const row = await first<{ failed: number }>(call, sql`SELECT CASE ${join(cases, " ")} ELSE -1 END AS failed`);
  return preconditions[row?.failed ?? -1]?.otherwise ?? overtaken();
}

const auditEntry = (id: string, { call, principal, tenant }: Scope, { action, targetId, details = {} }: Change) =>
  insert("audit", {
    id,
    tenant_id: tenant.id,
    action,
    actor_kind: principal.kind,
    actor_id: principal.id,
    actor_name: principal.name,
    target_id: targetId,
    details,
    request_id: call.requestId,
    created_at: timestamp(),
  });

function raisedVersion({ id }: Tenant, { onlyAdds, onlyUser }: Change): Sql | undefined {
  if (onlyAdds) return undefined;
  return onlyUser ? raiseUserVersion(id, onlyUser) : raiseAccessVersion(id);
}

/**
 * D1 can commit a batch and then report an error, so this looks for the audit entry to learn what happened. Returns the
 * change's rows if it was committed, and nothing if that cannot be determined. If it was not committed, the error is
 * thrown.
 */
async function findOut<Row>(
  { call, tenant }: Scope,
  change: Change,
  auditId: string,
  error: unknown,
): Promise<Row[] | undefined> {
  const entry = sql`SELECT 1 FROM audit WHERE tenant_id = ${tenant.id} AND target_id = ${change.targetId} AND id = ${auditId}`;
  const entries = await all(call, entry).catch(() => undefined);
  if (entries?.length === 0 && causeOf(error) !== D1_WAS_LATE) throw error;
  if (!entries?.length) return undefined;
  return change.returning ? all<Row>(call, change.returning).catch(() => undefined) : [];
}

/**
 * The one way to change anything. The change, its audit entry and the tenant's new access version commit together.
 * Then it waits until every lease on the old version has run out, so the change holds everywhere once it returns.
 */
export async function commit<Row = undefined>(scope: Scope, change: Change): Promise<Row> {
  const { call, tenant } = scope;
  const preconditions = [tenantStays(scope), sessionIsAlive(scope), ...(change.requires ?? [])].filter(
    (each) => each !== undefined,
  );
  const auditId = crypto.randomUUID();
  const statements = [
    ...preconditions.map(enforce),
    ...change.writes,
    auditEntry(auditId, scope, change),
    raisedVersion(tenant, change),
    change.returning,
  ].filter((statement) => statement !== undefined);

  let failure: unknown;
  const rows = await batch<Row>(call, statements).catch(async (error) => {
    if (causeOf(error).includes("constraint failed: precondition")) throw await explainFailure(call, preconditions);
    failure = error;
    return findOut<Row>(scope, change, auditId, error);
  });
  if (!change.onlyAdds) await sleep(call.config.ACCESS_LEASE_MS + LEASE_MARGIN_MS);
  if (!rows) {
    const message =
      "The database failed, and the change may have been made. If it was, it holds by now: look, and repeat it if need be.";
    throw new ApiError("UNAVAILABLE", message, { cause: failure });
  }
  // The change is made, and its answer may hold a secret that is shown only once. So this must not fail it.
  if (change.widensCache)
    await all(call, raiseRecordsVersion(tenant.id)).catch(logFailure("cache announcement failed", call.requestId));
  return rows[0] as Row;
}
