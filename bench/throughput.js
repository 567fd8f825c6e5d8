import assert from "node:assert/strict";
import { inLanes, ok, send } from "../test/support/http.js";
import { createWorkspace, HIDE_COST, PRODUCTS, PUBLISHED, READ_PRODUCTS } from "../test/support/workspace.js";
import { measure, median } from "./load.js";
import { rivalKey, startGateway, startRival, startStore, stopAll } from "./runtimes.js";
import { GENEROUS_LIMITS, HIT, Origin } from "./shop.js";

// Targets, as a share of the bare Worker's throughput through miniflare's entry Worker: 75% for a public key, a user's
// token, a platform key or an API key; 65% with a field hidden; 62% with a row rule; and 120% for a cached answer.
// A public key should also reach 4.5 times better-auth's throughput, and 88% with REQUEST_LOG=refusals.

const RESTRICTIONS = { allowedOrigins: [Origin], ...GENEROUS_LIMITS };

/** One key at 60 a minute would soon answer 429, so that case goes round this many. */
const DEFAULT_KEYS = 400;

/** A gateway with one case has no others to warm it up. */
const ALONE_WARM_UP_SECONDS = 12;

const VISITORS = 500;
const VISITOR_LIMITS = { rateLimitPerVisitorPerMin: 10_000, rateLimitPerVisitorPerDay: 1_000_000 };

async function visitorsOfOneKey(shop) {
  const { caller } = await shop.publicKey(READ_PRODUCTS, { ...RESTRICTIONS, ...VISITOR_LIMITS });
  return Array.from({ length: VISITORS }, (_, index) => ({
    caller: caller.with({ "CF-Connecting-IP": `198.18.${index >> 8}.${index & 0xff}` }),
  }));
}

const HIDING_CASES = ["hiddenFields", "rowRule", "cachedHit"];

const QUICK_CASES = {
  publicKey: (shop) => shop.publicKey(READ_PRODUCTS, RESTRICTIONS),
  hiddenFields: (shop) => shop.publicKey(HIDE_COST, RESTRICTIONS),
  rowRule: (shop) => shop.publicKey(PUBLISHED, RESTRICTIONS),
  userToken: (shop) => shop.user({ permissions: { entities: READ_PRODUCTS } }),
  cachedHit: (shop) => shop.publicKey(HIDE_COST, { ...RESTRICTIONS, cacheSeconds: 3600 }),
};

const MORE_CASES = {
  platformKey: (shop) => shop.platformKey(READ_PRODUCTS, RESTRICTIONS),
  apiKey: (shop) => shop.apiKey(RESTRICTIONS),
  visitorLimits: visitorsOfOneKey,
};

const DEFAULT_LIMITS_CASE = {
  defaultLimits: (shop) => inLanes(4, DEFAULT_KEYS, () => shop.publicKey(READ_PRODUCTS, { allowedOrigins: [Origin] })),
};

/** These cases share one gateway. */
async function gatewayCases(storeUrl, credentials, vars) {
  const runtime = await startGateway({ RECORD_STORE_URL: storeUrl, RECORD_STORE_ROW_FILTERS: "true", ...vars });
  const shop = await createWorkspace(runtime);
  await shop.settings({ allowedOrigins: [Origin] });
  const cases = [];
  for (const [name, create] of Object.entries(credentials)) {
    cases.push({ name, runtime, headerSets: [await create(shop)].flat().map(({ caller }) => caller.headers) });
  }
  return cases;
}

async function rivalCase(name, storeUrl) {
  const runtime = await startRival(name, storeUrl);
  return { name, runtime, headerSets: [await rivalKey(runtime)] };
}

/**
 * Each group is measured by itself, beside the bare Worker. A gateway that sat idle through the other groups' rounds would
 * begin each of its own by waking its objects and writing its activity, which a busy one does once in ten seconds.
 */
const GROUPS = [
  { prepare: (url) => gatewayCases(url, { ...QUICK_CASES, ...MORE_CASES }), runs: 9, rounds: 5 },
  {
    prepare: (url) =>
      gatewayCases(url, { publicKeyLoggingRefusals: QUICK_CASES.publicKey }, { REQUEST_LOG: "refusals" }),
    runs: 9,
    rounds: 7,
  },
  // Locally all objects live in the gateway's isolate, so these hundreds would weigh on the other cases too.
  { prepare: (url) => gatewayCases(url, DEFAULT_LIMITS_CASE), runs: 1, rounds: 11 },
  {
    prepare: async (url) => [await rivalCase("plain", url), await rivalCase("better-auth", url), storeAlone(url)],
    runs: 1,
    rounds: 7,
  },
];

const QUICK_GROUP = { prepare: (url) => gatewayCases(url, QUICK_CASES), runs: 1, rounds: 13 };

const storeAlone = (url) => ({ name: "store alone", runtime: { visitor: { url }, directUrl: url }, headerSets: [{}] });

/** Rounds are interleaved, so that a slow spell of the machine falls on every case alike. */
async function runOnce({ prepare, rounds }, { isQuick, isDirect }) {
  const { warmUp, settle, seconds } = isQuick
    ? { warmUp: 1.5, settle: 0.05, seconds: 0.4 }
    : { warmUp: 3, settle: 0.5, seconds: 1 };
  const storeUrl = await startStore();
  const own = await prepare(storeUrl);
  const bare = { ...own[0], name: "bare", runtime: await startRival("bare", storeUrl) };
  const cases = [bare, ...own].map(({ name, runtime, headerSets }) => ({
    name,
    url: new URL(PRODUCTS, isDirect ? runtime.directUrl : runtime.visitor.url),
    headerSets: headerSets.map((headers) => ({ ...headers, Origin })),
    mustInclude: name === "cachedHit" ? HIT : undefined,
    results: [],
  }));

  for (const each of cases) {
    const { items } = await ok(send(each.url.origin, "GET", PRODUCTS, { headers: each.headerSets[0] }));
    assert.deepEqual([items.length, "cost_price" in items[0]], [20, !HIDING_CASES.includes(each.name)]);
    await measure(each, own.length === 1 && each.name !== "bare" ? ALONE_WARM_UP_SECONDS : warmUp);
  }
  for (let round = 0; round < rounds; round++) {
    for (const each of cases) {
      await measure(each, settle);
      each.results.push(await measure(each, seconds));
    }
  }
  await stopAll();

  return cases.map(({ name, results }) => ({
    name,
    rounds: results.map((result, round) => ({
      ...result,
      ratio: result.perSecond / cases[0].results[round].perSecond,
    })),
  }));
}

/** One process can be a tenth faster than the next for as long as it lives, so each run starts new ones. */
async function measureGroup(group, options) {
  const runs = [];
  for (let run = 0; run < group.runs; run++) runs.push(await runOnce(group, options));
  const medianOf = (rounds, figure) => median(rounds.map((round) => round[figure]));
  return runs[0].map(({ name }, index) => {
    const byRun = runs.map((cases) => cases[index].rounds);
    const rounds = byRun.flat();
    return {
      name,
      perSecond: Math.round(medianOf(rounds, "perSecond")),
      ratio: Number(medianOf(rounds, "ratio").toFixed(3)),
      "by run": byRun.map((each) => medianOf(each, "ratio").toFixed(2)).join(" "),
      p50: Number(medianOf(rounds, "p50").toFixed(1)),
      p99: Number(medianOf(rounds, "p99").toFixed(1)),
    };
  });
}

/** The bare Worker's row is that of the first group. */
export async function measureThroughput(options) {
  const rows = [];
  for (const group of options.isQuick ? [QUICK_GROUP] : GROUPS)
    rows.push(...(await measureGroup(group, options)).slice(rows.length > 0 ? 1 : 0));
  return rows;
}
