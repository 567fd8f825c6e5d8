// Runs in workerd, around the production bundle. It counts calls to the real bindings, injects faults into them, and
// moves the clock forward. A test steers it through POST /__probe.
import gateway, { Limiter as RealLimiter, EmbeddedStore as RealStore } from "./index.js";
import { hashing } from "./scrypt.js";

const realNow = Date.now;
const state = {
  faults: {},
  clockOffset: 0,
  calls: { d1: 0, kv: 0, limiter: 0, store: 0 },
  mails: [],
  activityWrites: [],
};
const statements = new Map();
const limiterNames = new Set();
Date.now = () => realNow() + state.clockOffset;

/** Without faults or counts, since a deletion runs in the background. */
const notingStatements = (database) => ({
  prepare: (text) => ({
    bind(...params) {
      statements.set(text, params);
      return database.prepare(text).bind(...params);
    },
  }),
  batch: (prepared) => database.batch(prepared),
});

/**
 * The runtime rings alarms by the real clock, so a test rings one by hand. Setting the clock back is no substitute:
 * an alarm that is then set again for a past time is dropped whenever that happens within the same millisecond.
 */
export class Limiter extends RealLimiter {
  /** The short pause between the steps of a deletion is meant as a delay, wherever the clock has been moved to. */
  constructor(ctx, env) {
    const setAlarm = ctx.storage.setAlarm.bind(ctx.storage);
    ctx.storage.setAlarm = (time) => setAlarm(ctx.storage.kv.get("deletion") ? time - state.clockOffset : time);
    super(ctx, { ...env, DB: env.DB && notingStatements(env.DB) });
  }

  ringNow() {
    return this.ctx.storage.setAlarm(realNow());
  }

  alarmTime() {
    return this.ctx.storage.getAlarm();
  }

  chargeVisitors(count, limits) {
    const tallyOf = () => ({ visitor: crypto.randomUUID().replaceAll("-", "").slice(0, 24), count: 0, at: 0 });
    return Array.from({ length: count }, () => this.charge(limits, { tally: tallyOf() })).filter(
      ({ granted }) => granted,
    ).length;
  }

  storedText() {
    return JSON.stringify([...this.ctx.storage.kv.list()]);
  }

  rowCount() {
    return [...this.ctx.storage.kv.list()].length;
  }
}

/** A store's alarm rings after the delay that it meant, wherever the clock has been moved to. */
export class EmbeddedStore extends RealStore {
  constructor(ctx, env) {
    const setAlarm = ctx.storage.setAlarm.bind(ctx.storage);
    ctx.storage.setAlarm = (time, options) => setAlarm(time - state.clockOffset, options);
    super(ctx, env);
  }

  /** The rows written since the last call, as the runtime bills them, and the size of the database. */
  usage() {
    const { sql } = this.ctx.storage;
    const rowsWritten = this.cursors?.reduce((sum, cursor) => sum + cursor.rowsWritten, 0);
    const exec = Object.getPrototypeOf(sql).exec.bind(sql);
    this.cursors = [];
    sql.exec = (...statement) => this.cursors[this.cursors.push(exec(...statement)) - 1];
    return { rowsWritten, bytes: sql.databaseSize };
  }

  /** The rows read since the last call, and the most subqueries that a statement had. */
  reads() {
    const { sql } = this.ctx.storage;
    const seen = this.seen ?? [];
    const exec = Object.getPrototypeOf(sql).exec.bind(sql);
    this.seen = [];
    sql.exec = (text, ...params) => this.seen[this.seen.push({ text, cursor: exec(text, ...params) }) - 1].cursor;
    return {
      rowsRead: seen.reduce((sum, { cursor }) => sum + cursor.rowsRead, 0),
      subqueries: Math.max(0, ...seen.map(({ text }) => text.split("FROM entries").length - 1)),
    };
  }

  /** Needs the compatibility flag `experimental`. */
  limitPages(count) {
    this.ctx.storage.sql.setMaxPageCountForTest(count);
  }

  query(text) {
    return this.ctx.storage.sql.exec(text).toArray();
  }
}

/** The longest chain of calls so far in which each began after the one before had ended: the round trips in a row. */
let deepest = 0;

/**
 * A fault is "throw", "overloaded", `{ answer }`, or `{ delayMs }`, which holds the real answer back. With
 * `{ afterCommit }`, D1 makes a change and then reports an error, and has that fault from there on.
 */
async function through(binding, call) {
  const fault = state.faults[binding];
  if (binding in state.calls) state.calls[binding]++;
  if (fault === "throw") throw new Error(`injected ${binding} failure`);
  if (fault === "overloaded") throw Object.assign(new Error("Durable Object is overloaded."), { overloaded: true });
  if (fault?.answer !== undefined) return fault.answer;
  const depth = deepest + 1;
  const answer = await call();
  if (fault?.delayMs) await scheduler.wait(fault.delayMs);
  deepest = Math.max(deepest, depth);
  return answer;
}

/** From a change's commit until its answer. */
let hasCommitted = false;

/** What a change waits beyond a lease. Should the gateway's margin differ, it merely waits in earnest. */
const LEASE_MARGIN_MS = 50;

/** Has a change's wait for the leases move the clock of every isolate. Any other wait stays real. */
function skipLeases({ ACCESS_LEASE_MS, PROBE_CLOCK }) {
  const realWait = scheduler.wait.bind(scheduler);
  scheduler.wait = (ms) =>
    hasCommitted && ms === Number(ACCESS_LEASE_MS) + LEASE_MARGIN_MS
      ? PROBE_CLOCK.fetch("http://clock", { method: "POST", body: String(Date.now() + ms) })
      : realWait(ms);
}

const watchDatabase = (database) => ({
  prepare: (text) => ({
    bind(...params) {
      statements.set(text, params);
      const real = database.prepare(text).bind(...params);
      return { real, text, params, all: () => through("d1", () => real.all()) };
    },
  }),
  async batch(wrapped) {
    const run = () => database.batch(wrapped.map(({ real }) => real));
    const has = (words) => wrapped.some(({ text }) => text.includes(words));
    // It comes in the background, at any time, so it is kept out of the counts and the round trips. With the fault
    // `{ takesMs }` the clock moves on during the write.
    if (has("INSERT INTO activity")) {
      state.activityWrites.push({ at: Date.now() });
      if (state.faults.activity?.takesMs) state.clockOffset += state.faults.activity.takesMs;
      else if (state.faults.activity) throw new Error("injected activity failure");
      return run();
    }
    const results = await through("d1", run);
    hasCommitted ||= has("INSERT INTO audit");
    if (!state.faults.d1?.afterCommit || !has("INSERT INTO audit")) return results;
    state.faults.d1 = state.faults.d1.afterCommit;
    throw new Error("D1_ERROR: Network connection lost.");
  },
});

const watchMethods = (binding, target) =>
  new Proxy(
    {},
    {
      get:
        (_, method) =>
        (...args) =>
          through(binding, () => target[method](...args)),
    },
  );

const watch = (env) => ({
  ...env,
  DB: env.DB && watchDatabase(env.DB),
  ALLOWLISTS: env.ALLOWLISTS && watchMethods("kv", env.ALLOWLISTS),
  LIMITER: {
    getByName(name) {
      limiterNames.add(name);
      return watchMethods("limiter", env.LIMITER.getByName(name));
    },
  },
  EMBEDDED_STORE: { getByName: (name) => watchMethods("store", env.EMBEDDED_STORE.getByName(name)) },
  EMAIL: env.EMAIL && {
    async send(mail) {
      await through("mail", () => env.EMAIL.send(mail));
      state.mails.push(mail);
    },
  },
});

const realFetch = fetch;
globalThis.fetch = (...args) => through("store", () => realFetch(...args));

/** Such a request must be the only one under way. */
async function withTrips(answer) {
  deepest = 0;
  const response = await answer();
  response.headers.set("X-Probe-Trips", deepest);
  return response;
}

let watched;

export default {
  async fetch(request, env, context) {
    if (!watched && env.PROBE_CLOCK) skipLeases(env);
    watched ??= watch(env);
    if (request.url.endsWith("/__probe/batch")) {
      await env.DB.batch((await request.json()).map((text) => env.DB.prepare(text)));
      return Response.json({ success: true });
    }
    if (request.headers.has("X-Probe-Trips")) return withTrips(() => gateway.fetch(request, watched, context));
    if (!request.url.endsWith("/__probe")) {
      const response = await gateway.fetch(request, watched, context);
      hasCommitted = false;
      return response;
    }
    const { runScheduled, cheapPassword, ...changes } = await request.json();
    if (cheapPassword) hashing.cheapPassword = cheapPassword;
    if (runScheduled) await gateway.scheduled({}, watched, context);
    return Response.json({
      ...Object.assign(state, changes),
      statements: [...statements],
      limiterNames: [...limiterNames],
    });
  },
};
