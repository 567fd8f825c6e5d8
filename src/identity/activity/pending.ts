import { Sql, sql } from "../../runtime/db/sql.ts";
import { DAY, HOUR, iso } from "../../runtime/time.ts";
import type { Occurrence, Outcome } from "./outcomes.ts";

const MAX_CELLS = 2000;
const MAX_REFUSALS = 100;
/** A limit, so that a flood of one kind of refusal does not crowd out the one that somebody is looking for. */
const MAX_REFUSALS_OF_A_KIND = 20;
const KEPT_REFUSALS = 1000;

interface Cell {
  hour: number;
  credential: string;
  outcome: Outcome;
  count: number;
}

/** One tenant's activity that an isolate has seen and not yet written. Its size is bounded, whatever the traffic. */
export class Pending {
  readonly #cells = new Map<string, Cell>();
  readonly #refusals: Occurrence[] = [];
  readonly #lastUse = {
    keys: new Map<string, number>(),
    oldSecrets: new Map<string, number>(),
    bots: new Map<string, number>(),
  };

  add(occurrence: Occurrence): void {
    const { at, kind, id, outcome, isAuthenticated, isOldSecret, refused } = occurrence;
    if (id && isAuthenticated && kind !== "user" && kind !== "operator") {
      this.#lastUse[kind === "bot" ? "bots" : "keys"].set(id, at);
      if (isOldSecret) this.#lastUse.oldSecrets.set(id, at);
    }
    // Users are counted together: a shop has thousands, and a row for each would make the report slow.
    const credential = `${kind}:${(kind !== "user" && id) || ""}`;
    const hour = at - (at % HOUR);
    const name = `${hour} ${credential} ${outcome}`;
    const cell = this.#cells.get(name) ?? { hour, credential, outcome, count: 0 };
    if (cell.count++ === 0 && this.#cells.size < MAX_CELLS) this.#cells.set(name, cell);
    if (refused && cell.count <= MAX_REFUSALS_OF_A_KIND && this.#refusals.length < MAX_REFUSALS)
      this.#refusals.push(occurrence);
  }

  /** Lists are bound as JSON, so the number of statements does not grow with the traffic. */
  writes(tenantId: string): Sql[] {
    const { keys, oldSecrets, bots } = this.#lastUse;
    return [
      this.#counts(tenantId),
      ...noteUse(sql`keys`, sql`last_used_at`, keys),
      ...noteUse(sql`keys`, sql`old_secret_used_at`, oldSecrets),
      ...noteUse(sql`bots`, sql`last_seen_at`, bots),
      ...this.#refused(tenantId),
    ];
  }

  #counts(tenantId: string): Sql {
    const rows = [...this.#cells.values()].flatMap(({ hour, credential, outcome, count }) => [
      ["hour", iso(hour), credential, outcome, count],
      ["day", iso(hour - (hour % DAY)), credential, outcome, count],
    ]);
    return sql`INSERT INTO activity (tenant_id, period, starts_at, credential, outcome, count)
      SELECT ${tenantId}, ${columns(5)} FROM json_each(${rows}) WHERE ${isKept(tenantId)}
      ON CONFLICT DO UPDATE SET count = count + excluded.count`;
  }

  #refused(tenantId: string): Sql[] {
    if (this.#refusals.length === 0) return [];
    const rows = this.#refusals.map(({ at, kind, id, outcome, refused }) => {
      const { requestId, method, route, origin, status, cause } = refused ?? {};
      return [requestId, kind, id, method, route, origin, status, outcome, cause, iso(at)];
    });
    const own = sql`FROM refusals WHERE tenant_id = ${tenantId}`;
    return [
      sql`INSERT INTO refusals
            (tenant_id, request_id, credential_kind, credential_id, method, route, origin, status, outcome, cause, created_at)
          SELECT ${tenantId}, ${columns(10)} FROM json_each(${rows}) WHERE ${isKept(tenantId)}`,
      sql`DELETE ${own} AND seq <= (SELECT seq ${own} ORDER BY seq DESC LIMIT 1 OFFSET ${KEPT_REFUSALS})`,
    ];
  }
}

/** An isolate may still hold activity of a tenant that has been deleted. */
const isKept = (tenantId: string) =>
  sql`EXISTS (SELECT 1 FROM tenants WHERE id = ${tenantId} AND deleting_since IS NULL)`;

const columns = (count: number) =>
  new Sql(Array.from({ length: count }, (_, index) => `value ->> ${index}`).join(", "));

function noteUse(table: Sql, column: Sql, times: Map<string, number>): Sql[] {
  if (times.size === 0) return [];
  const byId = Object.fromEntries([...times].map(([id, time]) => [id, iso(time)]));
  return [
    sql`UPDATE ${table} SET ${column} = max(coalesce(${column}, ''), ${byId} ->> ('$."' || id || '"'))
        WHERE id IN (SELECT key FROM json_each(${byId}))`,
  ];
}
