import { SECOND, within } from "../../runtime/time.ts";

// The row lock is what keeps writers apart. But writers that retry it pass each other at random, and a hundred of them
// spend more on retries than on writes. So those of one isolate line up here first, in order and without a connection.

/** One writes while the next one connects. */
const AT_ONCE = 2;
/** The runtime never settles the promise of a request that was cancelled, so nobody waits for one without end. */
const LONGEST_WAIT_MS = 10 * SECOND;

/** For each collection, promises that settle when the last writers in the queue finish. */
const lines = new Map<string, Promise<unknown>[]>();

export function inTurn<Result>(context: ExecutionContext, name: string, write: () => Promise<Result>): Promise<Result> {
  const line = lines.get(name) ?? [];
  const ahead = line.length < AT_ONCE ? undefined : line.shift();
  const giveUp = () => {
    throw new Error("too many writers");
  };
  const result = ahead ? within(LONGEST_WAIT_MS, ahead, giveUp).then(write) : write();
  const leave = () => {
    if (line.includes(end)) line.splice(line.indexOf(end), 1);
    if (line.length === 0 && lines.get(name) === line) lines.delete(name);
  };
  const end = result.then(leave, leave);
  line.push(end);
  lines.set(name, line);
  context.waitUntil(end);
  return result;
}
