import { hasStatus } from "../client/errors.ts";
import type { Client } from "../client/index.ts";
import { counted, type ImportPlan, PruningStopped } from "./plan.ts";
import { membersOf } from "./reading/json-text.ts";
import { stateOf } from "./record-state.ts";
import { withRetries } from "./retry.ts";
import { withDataAs } from "./transfer.ts";

const AT_ONCE = 6;

type Stored = Map<string, string>;

export interface Pruned {
  deleted: number;
  /** Records that stay, because somebody changed them after they were counted. */
  changed: number;
}

/** The delete names the ETag that was read, so a store that judges conditions keeps a record that changes in between. */
async function deleteIfUnchanged(gateway: Client, entity: string, id: string, state?: string) {
  const exact = withDataAs(gateway, (data) => ({ stored: new Map(membersOf(data)) }));
  try {
    const { record, etag } = await withRetries(() => exact.records<{ stored: Stored }>(entity).read(id));
    if (stateOf(record.stored) !== state) return "changed";
    await withRetries(() => gateway.records(entity).delete(id, { ifMatch: etag }));
    return "deleted";
  } catch (error) {
    if (hasStatus(error, 412)) return "changed";
    if (hasStatus(error, 404)) return "gone";
    throw error;
  }
}

/** Deletes the records that the plan counted. Call it only after the whole plan is imported. Throws `PruningStopped`. */
export async function runPruning(
  gateway: Client,
  entity: string,
  { stale = new Map() }: ImportPlan,
  onProgress?: (deleted: number) => void,
  signal?: AbortSignal,
): Promise<Pruned> {
  const done = { deleted: 0, changed: 0 };

  async function remove(id: string): Promise<void> {
    const outcome = await deleteIfUnchanged(gateway, entity, id, stale.get(id));
    if (outcome !== "gone") done[outcome]++;
    onProgress?.(done.deleted);
  }

  async function removeAll(ids: string[]): Promise<void> {
    if (signal?.aborted) throw new Error("It was interrupted.");
    for (const outcome of await Promise.allSettled(ids.map(remove)))
      if (outcome.status === "rejected") throw outcome.reason;
  }

  try {
    const ids = [...stale.keys()];
    for (let at = 0; at < ids.length; at += AT_ONCE) await removeAll(ids.slice(at, at + AT_ONCE));
    return done;
  } catch (error) {
    throw new PruningStopped(
      `The file is imported, but pruning stopped after ${done.deleted} of ${counted(stale.size, "record")}. ${(error as Error).message} Importing the file again is safe.`,
    );
  }
}
