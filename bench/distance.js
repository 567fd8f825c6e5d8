import { setTimeout as sleep } from "node:timers/promises";
import { times } from "../test/support/http.js";
import { LOGIN_ROWS, POSTGRES_ROW, prepareRow, ROWS, reading, SAMPLES } from "./distance-rows.js";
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

async function inTurn(requests, isolates) {
  const timings = [];
  for (const isolate of isolates) timings.push(await timed(requests, isolate));
  return timings;
}

const PACES = {
  async warm(requests, { far: [seen] }) {
    await requests.send(seen);
    return inTurn(requests, Array(SAMPLES).fill(seen));
  },

  /** Like `cold`, for a request that leaves no lease or limiter block behind to wait out. */
  unseen: (requests, { far: [, ...unused] }) => inTurn(requests, unused),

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

async function gatewayCells(column, rows, vars, options) {
  const runtime = await startGateway({ ACCESS_LEASE_MS: String(LEASE_MS), ...vars }, { far: FAR, ...options });
  const store = { isEmbedded: !vars };
  return Promise.all(
    rows.map(async (row) => ({ row, column, runtime, requests: await prepareRow(row, runtime, store) })),
  );
}

/**
 * The gateway is set up as for our PostgreSQL Worker, but the service binding leads to the prepared answer. So this
 * shows the trips to that Worker, and none from there to a database.
 */
function postgresCells(storeUrl) {
  const RECORD_STORE = { external: { address: new URL(storeUrl).host, http: {} } };
  const adjust = (worker) => ({ ...worker, serviceBindings: { ...worker.serviceBindings, RECORD_STORE } });
  return gatewayCells(
    "outside store",
    [POSTGRES_ROW],
    { RECORD_STORE_KIND: "postgres" },
    { adjust, far: { ...FAR, count: 1 } },
  );
}

/** Hashing holds up a whole workerd, so logins have their own and take turns. */
async function measureLogins(cells) {
  const results = [];
  for (const cell of cells) results.push(...(await measureTogether([cell])));
  return results;
}

/** One tenant's request renews the leases of all others in its isolate, so idle rows take turns. */
async function measureIdle(cells) {
  const results = [];
  for (const ofRow of Map.groupBy(cells, ({ row }) => row).values()) results.push(...(await measureTogether(ofRow)));
  return results;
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
    const ms = median(await PACES[row.pace](requests, runtime));
    return { row, column, ms, trips: requests.trips ? median(requests.trips) : ms / ROUND_TRIP_MS };
  });
}

/** Median milliseconds, and in brackets the round trips in a row that they amount to. */
export async function measureDistance() {
  const storeUrl = await startStore();
  const [logins, ...columns] = await Promise.all([
    gatewayCells("embedded store", LOGIN_ROWS),
    gatewayCells("embedded store", ROWS),
    gatewayCells("outside store", ROWS, { RECORD_STORE_URL: storeUrl }),
    postgresCells(storeUrl),
    ...["bare", "plain", "better-auth"].map((name) => rivalCells(name, storeUrl)),
  ]);

  // Busy rows come last and one at a time, as their load would slow the others.
  const { quiet, busy } = Object.groupBy(columns.flat(), ({ row }) => (row.pace === "busy" ? "busy" : "quiet"));
  const { idle, cold } = Object.groupBy(quiet, ({ row }) => row.pace);
  const results = (await Promise.all([measureIdle(idle), measureTogether(cold), measureLogins(logins)])).flat();
  for (const cell of busy) results.push(...(await measureTogether([cell])));

  const entryOf = ({ column, ms, trips }) => [column, `${Math.round(ms)} ms (${Math.round(trips)})`];
  return [...ROWS, POSTGRES_ROW, ...LOGIN_ROWS].map((each) => ({
    name: each.name,
    ...Object.fromEntries(results.filter(({ row }) => row === each).map(entryOf)),
  }));
}
