// The states in which a far shopper's request is timed. A row's `prepare` gives `send`, which makes the request
// through a given isolate, and perhaps `before`, which runs ahead of each sample.
import assert from "node:assert/strict";
import { ok, statusOf, times } from "../test/support/http.js";
import { createWorkspace, HIDE_COST, LOGIN, PASSWORD, PRODUCTS, READ_PRODUCTS } from "../test/support/workspace.js";
import { GENEROUS_LIMITS, HIT, Origin } from "./shop.js";

export const SAMPLES = 7;

const CACHED = { cacheSeconds: 3600 };

export const reading = (caller) => async (isolate) => {
  const answer = await caller.with({ Origin }).via(isolate).get(PRODUCTS);
  assert.equal(answer.data?.items.length, 20, `${answer.status} ${answer.text}`);
  return answer;
};

const isHit = ({ headers }) => assert.ok(headers["cache-status"]?.startsWith(HIT), "Not answered from the cache");

async function keyReads(shop, fields, entities = READ_PRODUCTS) {
  return { send: reading((await shop.publicKey(entities, { allowedOrigins: [Origin], ...fields })).caller) };
}

/** The logouts go through another isolate, or they would renew the lease of the one that is timed. */
async function keyReadsAfterLogout(shop) {
  const users = await times(SAMPLES, () => shop.user());
  return { ...(await keyReads(shop)), before: () => ok(users.pop().caller.post("/api/auth/tenant/logout")) };
}

async function userReads(shop) {
  return { send: reading((await shop.user({ permissions: { entities: READ_PRODUCTS } })).caller) };
}

async function preflights({ guest, slug }) {
  const browser = guest.with({ Host: `${slug}.localhost`, Origin, "Access-Control-Request-Method": "GET" });
  // A host without a tenant lets every origin pass, so this shows that the tenant's list is what decides.
  assert.equal(await statusOf(browser.with({ Origin: "https://other.example.com" }).send("OPTIONS", PRODUCTS)), 403);
  return {
    send: async (isolate) => assert.equal(await statusOf(browser.via(isolate).send("OPTIONS", PRODUCTS)), 204),
  };
}

/** Hashing takes as long as a round trip, so a login's trips are counted, and not worked out from its time. */
async function logsIn(shop) {
  const { email } = await shop.account();
  const browser = shop.guest.with({ Origin, "X-Trips": "?" });
  const trips = [];
  async function send(isolate) {
    const { status, text, headers } = await browser.via(isolate).post(LOGIN, { email, password: PASSWORD });
    assert.equal(status, 200, text);
    trips.push(Number(headers["x-trips"]));
  }
  return { send, trips };
}

export const LOGIN_ROWS = [
  { name: "login", pace: "warm", prepare: logsIn },
  { name: "login, lease ended", pace: "idle", prepare: logsIn },
  { name: "login, cold isolate", pace: "unseen", prepare: logsIn },
];

export const POSTGRES_ROW = { name: "PostgreSQL Worker's stand-in, lease ended", pace: "idle", prepare: keyReads };

/** The rivals know only keys, and have no cache, so they run the rows that are marked for them, with their one key. */
export const ROWS = [
  { name: "default key, lease ended", pace: "idle", prepare: keyReads, hasRivals: true },
  { name: "the same, cached", pace: "idle", prepare: (shop) => keyReads(shop, CACHED), check: isHit },
  { name: "the same, after a logout", pace: "idle", prepare: keyReadsAfterLogout },
  { name: "user's token, lease ended", pace: "idle", prepare: userReads },
  { name: "cold isolate", pace: "cold", prepare: keyReads, hasRivals: true },
  { name: "preflight, lease ended", pace: "idle", prepare: preflights },
  {
    name: "busy key, cached",
    pace: "busy",
    prepare: (shop) => keyReads(shop, { ...GENEROUS_LIMITS, ...CACHED }, HIDE_COST),
    check: isHit,
    hasRivals: true,
  },
];

/** Each row has a tenant of its own, so that no row renews another's lease. */
export async function prepareRow({ prepare, check }, runtime, { isEmbedded }) {
  const shop = await createWorkspace(runtime);
  await shop.settings({ allowedOrigins: [Origin] });
  if (isEmbedded) await times(20, (index) => shop.record({ name: `Product ${index}`, cost_price: 4.25 }));
  return { ...(await prepare(shop)), check };
}
