import { setTimeout as sleep } from "node:timers/promises";
import { times } from "../test/support/http.js";
import { prepareRow, ROWS, reading, SAMPLES } from "./distance-rows.js";
import { median } from "./load.js";
import { rivalKey, startGateway, startRival, startStore } from "./runtimes.js";

const ROUND_TRIP_MS = 100;
const LEASE_MS = 1000;

/** Outlasts a lease, even one that the last request renewed in the background. */
const IDLE_MS = LEASE_MS + 3 * ROUND_TRIP_MS;

/** One isolate that sees every warm row, and one for each cold sample. */
const FAR = { count: 1 + SAMPLES, roundTripMs: ROUND_TRIP_MS };

async function timed({ send, check }, isolate) {
  const start = performance.now();
  const answer = await send(isolate);
  const ms = performance.now() - start;
  check?.(answer);
  return ms;
}

async function afterIdling(requests, isolates) {
  const timings = [];
  for (const isolate of isolates) {
    await sleep(IDLE_MS);
    await requests.before?.();
    timings.push(await timed(requests, isolate));
  }
  return timings;
}

const PACES = {
  async idle(requests, { far: [seen] }) {
    await requests.send(seen);
    return afterIdling(requests, Array(SAMPLES).fill(seen));
  },

  /** Only the isolate is cold: the key's limiter and the store have been woken through another. */
  async cold(requests, { visitor, far: [, ...unused] }) {
    await requests.send(visitor);
    return afterIdling(requests, unused);
  },

  /** Twenty requests a second, answered or not, for three leases. The first lease's are not counted. */
  async busy(requests, { far: [seen] }) {
    await requests.send(seen);
    return (await times(60, (index) => sleep(index * 50).then(() => timed(requests, seen)))).slice(20);
  },
};

async function gatewayCells(column, vars) {
  const runtime = await startGateway({ ACCESS_LEASE_MS: String(LEASE_MS), ...vars }, { far: FAR });
  const store = { isEmbedded: !vars };
  return Promise.all(
    ROWS.map(async (row) => ({ row, column, runtime, requests: await prepareRow(row, runtime, store) })),
  );
}

async function rivalCells(column, storeUrl) {
  const runtime = await startRival(column, storeUrl, { far: FAR });
  const caller = column === "bare" ? runtime.visitor : runtime.visitor.with(await rivalKey(runtime));
  const requests = { send: reading(caller) };
  return ROWS.filter(({ hasRivals }) => hasRivals).map((row) => ({ row, column, runtime, requests }));
}

/** The cells mostly wait, so those of one group run side by side, each starting a little after the last. */
function measureTogether(cells) {
  return times(cells.length, async (index) => {
    const { row, column, runtime, requests } = cells[index];
    await sleep((index * IDLE_MS) / cells.length);
    return { row, column, ms: median(await PACES[row.pace](requests, runtime)) };
  });
}

/** Median milliseconds, and in brackets the round trips in a row that they amount to. */
export async function measureDistance() {
  const storeUrl = await startStore();
  const columns = await Promise.all([
    gatewayCells("embedded store"),
    gatewayCells("outside store", { RECORD_STORE_URL: storeUrl }),
    ...["bare", "plain", "better-auth"].map((name) => rivalCells(name, storeUrl)),
  ]);

  // Busy rows come last and one at a time, as their load would slow the others.
  const { quiet, busy } = Object.groupBy(columns.flat(), ({ row }) => (row.pace === "busy" ? "busy" : "quiet"));
  const results = await measureTogether(quiet);
  for (const cell of busy) results.push(...(await measureTogether([cell])));

  const entryOf = ({ column, ms }) => [column, `${Math.round(ms)} ms (${Math.round(ms / ROUND_TRIP_MS)})`];
  return ROWS.map((each) => ({
    name: each.name,
    ...Object.fromEntries(results.filter(({ row }) => row === each).map(entryOf)),
  }));
}
