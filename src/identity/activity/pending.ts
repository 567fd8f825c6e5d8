import { HOUR } from "../../runtime/time.ts";
import type { Occurrence, Outcome } from "./outcomes.ts";

const MAX_CELLS = 2000;
const MAX_REFUSALS = 100;
/** A limit, so that a flood of one kind of refusal does not crowd out the one that somebody is looking for. */
const MAX_REFUSALS_OF_A_KIND = 20;

/** Sizes are in cells, and a refusal counts as several. */
const REFUSAL_SIZE = 4;
/** A batch takes no further tenant past this size. That keeps it brief, and each parameter under D1's 2 MB. */
const BATCH_SIZE = 1000;
const BACKLOG_SIZE = 40_000;

interface Cell {
  hour: number;
  credential: string;
  outcome: Outcome;
  count: number;
}

function noteUse(times: Map<string, number>, id: string, at: number): void {
  if (times.size < MAX_CELLS || times.has(id)) times.set(id, at);
}

/** One tenant's activity that an isolate has seen and not yet written. Its size is bounded, whatever the traffic. */
export class Pending {
  readonly tenantId: string;
  readonly cells = new Map<string, Cell>();
  readonly refusals: Occurrence[] = [];
  readonly lastUse = {
    keys: new Map<string, number>(),
    oldSecrets: new Map<string, number>(),
    bots: new Map<string, number>(),
  };

  constructor(tenantId: string) {
    this.tenantId = tenantId;
  }

  get size(): number {
    return this.cells.size + this.refusals.length * REFUSAL_SIZE;
  }

  add(occurrence: Occurrence): void {
    const { at, kind, id, outcome, isAuthenticated, isOldSecret, refused } = occurrence;
    if (id && isAuthenticated && kind !== "user" && kind !== "operator") {
      noteUse(this.lastUse[kind === "bot" ? "bots" : "keys"], id, at);
      if (isOldSecret) noteUse(this.lastUse.oldSecrets, id, at);
    }
    // Users are counted together: a shop has thousands, and a row for each would make the report slow.
    const credential = `${kind}:${(kind !== "user" && id) || ""}`;
    const hour = at - (at % HOUR);
    const name = `${hour} ${credential} ${outcome}`;
    const cell = this.cells.get(name) ?? { hour, credential, outcome, count: 0 };
    if (cell.count++ === 0 && this.cells.size < MAX_CELLS) this.cells.set(name, cell);
    if (refused && cell.count <= MAX_REFUSALS_OF_A_KIND && this.refusals.length < MAX_REFUSALS)
      this.refusals.push(occurrence);
  }
}

/** The unwritten activity of all tenants. While it is full, further requests go uncounted. */
export class Backlog {
  readonly #tenants = new Map<string, Pending>();
  #size = 0;

  get isEmpty(): boolean {
    return this.#tenants.size === 0;
  }

  add(tenantId: string, occurrence: Occurrence): void {
    if (this.#size >= BACKLOG_SIZE) return;
    const pending = this.#tenants.get(tenantId) ?? new Pending(tenantId);
    const before = pending.size;
    pending.add(occurrence);
    if (before === 0) this.#tenants.set(tenantId, pending);
    this.#size += pending.size - before;
  }

  /** Removes one batch's worth, beginning with the tenant that has waited longest. */
  take(): Pending[] {
    const taken: Pending[] = [];
    const rest = this.#size - BATCH_SIZE;
    for (const pending of this.#tenants.values()) {
      if (this.#size <= rest) break;
      taken.push(pending);
      this.#tenants.delete(pending.tenantId);
      this.#size -= pending.size;
    }
    return taken;
  }
}
