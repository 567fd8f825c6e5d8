import { type Client, GatewayError } from "../client/index.ts";
import { storedRecords } from "./entity.ts";
import { counted, type ImportPlan, PruningStopped } from "./plan.ts";
import { stateOf } from "./prune.ts";
import { cellOf } from "./reading/rows.ts";
import { withRetries } from "./retry.ts";

const AT_ONCE = 6;

export interface Pruned {
  deleted: number;
  /** Records that stay, because somebody changed them after they were counted. */
  changed: number;
}

function unlessGone(error: unknown): void {
  if (!(error instanceof GatewayError && error.status === 404)) throw error;
}

/** Deletes the records that the plan counted. Call it only after the whole plan is imported. Throws `PruningStopped`. */
export async function runPruning(
  gateway: Client,
  entity: string,
  { key, stale = new Map() }: ImportPlan,
  onProgress?: (deleted: number) => void,
  signal?: AbortSignal,
): Promise<Pruned> {
  const done = { deleted: 0, changed: 0 };
  if (stale.size === 0) return done;

  async function remove(id: string): Promise<void> {
    await withRetries(() => gateway.records(entity).delete(id));
    done.deleted++;
    onProgress?.(done.deleted);
  }

  async function removeAll(ids: string[]): Promise<void> {
    if (signal?.aborted) throw new Error("It was interrupted.");
    for (const outcome of await Promise.allSettled(ids.map(remove)))
      if (outcome.status === "rejected") unlessGone(outcome.reason);
  }

  try {
    const ids: string[] = [];
    for await (const stored of storedRecords(gateway, entity)) {
      const id = cellOf(stored.get("id") ?? "");
      if (stale.get(id) === stateOf(stored, key)) ids.push(structuredClone(id));
      else if (stale.has(id)) done.changed++;
    }
    for (let at = 0; at < ids.length; at += AT_ONCE) await removeAll(ids.slice(at, at + AT_ONCE));
    return done;
  } catch (error) {
    throw new PruningStopped(
      `The file is imported, but pruning stopped after ${done.deleted} of ${counted(stale.size, "record")}. ${(error as Error).message} Importing the file again is safe.`,
    );
  }
}
