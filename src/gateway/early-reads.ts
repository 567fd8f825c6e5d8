import type { Scope } from "../identity/principal.ts";
import { usesEmbeddedStore } from "../runtime/http/call.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import { MINUTE } from "../runtime/time.ts";
import { isCounting } from "../stores/target.ts";
import type { StoreRequest } from "./authorise.ts";

/** Enough for the reads that one page makes at once. */
const MAX_UNUSED = 4;

/** By principal, the speculative reads of this minute that are still waiting for their checks, or were discarded. */
const unused = new BoundedMap<{ count: number; until: number }>(4000);

/**
 * Whether a read from a bundled store may start before it is admitted. If so, returns what to call once it is used.
 *
 * PostgreSQL serves every tenant, and may be the operator's own database. So a caller who turns out to be revoked or
 * over a limit can waste only a few reads a minute there, and none that exports or fans out into related records.
 */
export function allowEarlyRead(scope: Scope, { target, resolving }: StoreRequest): (() => void) | undefined {
  if (usesEmbeddedStore(scope)) return () => {};
  if (resolving || (target.shape === "other" && !isCounting(target))) return undefined;
  const { call, principal } = scope;
  const known = unused.get(principal.id);
  const reads = known && call.startedAt < known.until ? known : { count: 0, until: call.startedAt + MINUTE };
  if (reads.count >= MAX_UNUSED) return undefined;
  reads.count++;
  unused.set(principal.id, reads);
  return () => reads.count--;
}
