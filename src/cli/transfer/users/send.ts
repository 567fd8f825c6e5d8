import { type Client, GatewayError } from "../../../client/index.ts";
import { FileError } from "../../../sheets/index.ts";
import { withRetries } from "../../../sheets/retry.ts";
import { bytesOf } from "../../../sheets/transfer.ts";
import type { Entry } from "./read.ts";

/** The route's limits, less room for the JSON around the users. */
const MAX_BATCH_BYTES = 63 * 1024;
const MAX_BATCH_USERS = 1000;

export interface Outcome {
  created: number;
  /** The lines of those who have an account already. */
  existing: number[];
  /** Of those, the ones whose account has another id than the file gives. */
  otherIds: number[];
}

export function inBatches(entries: Entry[]): Entry[][] {
  const batches: Entry[][] = [];
  let room = 0;
  for (const entry of entries) {
    const size = bytesOf(JSON.stringify(entry.user)) + 1;
    if (size > MAX_BATCH_BYTES) throw new FileError("the user is over the limit of 63 KiB.", { line: entry.line });
    if (size > room || batches.at(-1)?.length === MAX_BATCH_USERS) {
      batches.push([]);
      room = MAX_BATCH_BYTES;
    }
    batches.at(-1)?.push(entry);
    room -= size;
  }
  return batches;
}

/** The gateway names a user by their place in the request, and the reader needs their line. */
function byLine(error: unknown, batch: Entry[]): unknown {
  if (!(error instanceof GatewayError && error.details?.[0]?.startsWith("users."))) return error;
  const lineAt = (_: string, index: string) => `Line ${batch[Number(index)]?.line}: `;
  return new FileError(error.message.replace(/\busers\.(\d+)\./g, lineAt));
}

export async function sendUsers(
  gateway: Client,
  batches: Entry[][],
  { dryRun, onCount }: { dryRun: boolean; onCount: (count: number) => void },
): Promise<Outcome> {
  const outcome: Outcome = { created: 0, existing: [], otherIds: [] };
  for (const batch of batches) {
    const body = { users: batch.map(({ user }) => user), dryRun };
    const { created, skipped } = await withRetries(() =>
      gateway.call("POST /api/auth/tenant/users/import", { body }),
    ).catch((error) => Promise.reject(byLine(error, batch)));
    outcome.created += created;
    for (const { index, id } of skipped) {
      const { line, user } = batch[index] as Entry;
      outcome.existing.push(line);
      if (user.id && user.id !== id) outcome.otherIds.push(line);
    }
    onCount(outcome.created + outcome.existing.length);
  }
  return outcome;
}
