import { setImmediate as settle } from "node:timers/promises";
import { build } from "esbuild";

// Many isolates and one D1, in virtual time. The leases, the recorder of activity and the query layer are the gateway's
// own source, loaded once for each isolate. The clock, the requests and D1 are modelled, and no SQL is run.

/** Cloudflare documents the cost of a call. The cost of a row is an assumption. */
const READ = { callMs: 1, rowMs: 0.02 };
const BATCH = { callMs: 5, rowMs: 0.05 };
const ONE_WAY_MS = 10;
/** Cloudflare does not say how long a queue D1 refuses. Behind this one, every lease ends before it arrives. */
const FULL_QUEUE_MS = 2000;
const TICK_MS = 5;
/** A batch has the same rows whether it counts all requests or some, and the simulation is quicker for it. */
const COUNT_EVERY = 10;

export const REQUEST_EVERY_MS = 200;
/** Beyond this many leases in all, each isolate that runs stands for several, and its calls cost that much more. */
const MAX_LEASES = 800;
const RAMP_MS = 10_000;
const DURATION_MS = 30_000;
const EPOCH = Date.UTC(2030, 0, 1, 12);
const VERSIONS = { accessVersion: 1, userVersion: 0, changedUsers: "", recordsVersion: 1 };

/** Gives a function that makes a new isolate of the source under `root`, with the globals that it is given. */
export async function isolateMaker(root) {
  const contents = `export { tenantVersions } from "./src/identity/tenant-versions.ts";
    export { recordActivity } from "./src/identity/activity/recorder.ts";`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    globalName: "isolate",
    write: false,
  });
  return new Function("{ Date, scheduler, setTimeout, clearTimeout, console }", `${outputFiles[0].text}return isolate`);
}

function virtualClock() {
  const timers = new Map();
  const clock = { elapsed: 0, now: () => EPOCH + clock.elapsed };
  function setTimeout(run, ms) {
    const [timer, at] = [{ run }, clock.elapsed + TICK_MS * Math.max(1, Math.ceil(ms / TICK_MS))];
    if (!timers.has(at)) timers.set(at, []);
    timers.get(at).push(timer);
    return timer;
  }
  async function tick() {
    clock.elapsed += TICK_MS;
    const due = timers.get(clock.elapsed);
    if (!due) return;
    timers.delete(clock.elapsed);
    for (const { run } of due) run?.();
    await settle();
  }
  const globals = {
    Date: class extends Date {
      static now = clock.now;
    },
    scheduler: { wait: (ms) => new Promise((resolve) => setTimeout(resolve, ms)) },
    setTimeout,
    clearTimeout: (timer) => Object.assign(timer, { run: undefined }),
    console: { warn() {} },
  };
  return Object.assign(clock, { tick, globals });
}

/** A statement concerns as many rows as its JSON list has entries, or else one. */
function rowsOf(params) {
  const list = params.find((param) => /^[[{]/.test(param));
  return list ? Object.keys(JSON.parse(list)).length : 1;
}

function singleThreadedD1(clock, weight) {
  let freeAt = 0;
  async function serve({ callMs, rowMs }, rows) {
    if (freeAt - clock.elapsed > FULL_QUEUE_MS) throw new Error("D1 DB is overloaded.");
    freeAt = Math.max(freeAt, clock.elapsed + ONE_WAY_MS) + weight * (callMs + rowMs * (rows - 1));
    await clock.globals.scheduler.wait(freeAt + ONE_WAY_MS - clock.elapsed);
  }
  const versions = JSON.stringify(VERSIONS);
  const statementOf = (rows) => ({
    rows,
    all: () =>
      serve(READ, rows).then(() => ({ results: Array.from({ length: rows }, (_, place) => ({ place, versions })) })),
  });
  return {
    prepare: () => ({ bind: (...params) => statementOf(rowsOf(params)) }),
    batch: (statements) =>
      serve(
        BATCH,
        statements.reduce((sum, { rows }) => sum + rows, 0),
      ).then(() => []),
  };
}

/** Whether every request got its lease. Isolates start warm, one after another, and each serves all of the tenants. */
export async function leasesHold(makeIsolate, { isolates, tenants }) {
  const running = Math.min(isolates, Math.floor(MAX_LEASES / tenants));
  const clock = virtualClock();
  const { setTimeout } = clock.globals;
  const [env, config, context] = [
    { DB: singleThreadedD1(clock, isolates / running) },
    { ACCESS_LEASE_MS: 1000 },
    { waitUntil() {} },
  ];
  let hasFailed = false;
  const fail = () => {
    hasFailed = true;
  };
  let seed = 1;
  function random() {
    seed = (seed * 48_271) % 0x7fff_ffff;
    return seed / 0x7fff_ffff;
  }

  function keepBusy({ tenantVersions, recordActivity }, id) {
    let requests = 0;
    function request() {
      const at = clock.now();
      const call = { env, config, context, startedAt: at };
      const lease = tenantVersions.get(call, id);
      if (lease instanceof Promise) lease.catch(fail);
      if (requests++ % COUNT_EVERY === 0)
        recordActivity(call, id, { at, kind: "public_key", id, outcome: "passed", isAuthenticated: true });
      setTimeout(request, REQUEST_EVERY_MS * (0.5 + random()));
    }
    tenantVersions.offer(id, { value: VERSIONS, readAt: clock.now() });
    setTimeout(request, REQUEST_EVERY_MS * random());
  }

  function startIsolate() {
    const isolate = makeIsolate(clock.globals);
    for (let tenant = 0; tenant < tenants; tenant++) keepBusy(isolate, `tenant-${tenant}`);
  }

  for (let index = 0; index < running; index++) setTimeout(startIsolate, (index * RAMP_MS) / running);
  while (!hasFailed && clock.elapsed < DURATION_MS) await clock.tick();
  return !hasFailed;
}
