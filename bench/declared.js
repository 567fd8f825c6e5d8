// What resolving, keys and declared fields cost, and that they cost nothing where they are not used.

import { rmSync } from "node:fs";
import { buildRelease } from "../scripts/fixture/release.js";
import { buildPostgresStore } from "../test/support/bundle.js";
import { temporaryFolder } from "../test/support/dev.js";
import { createTables, onPostgres, startPostgres } from "../test/support/postgres.js";
import { rounded } from "./compare.js";
import { measure, median } from "./load.js";
import { basketOf, shopOf } from "./orders.js";
import { cpuMsOf, withPid } from "./processes.js";
import { startGateway, stopLater } from "./runtimes.js";

/** The last commit without declared fields or versions of records. */
const BASELINE = "8fa5da7";

const ROUNDS = 9;
const WARM_UP_ROUNDS = 2;
const SECONDS = 0.3;

let turn = 0;

const page = (shop, who, entity, query = "") => ({
  runtime: shop.runtime,
  caller: shop[who],
  mustInclude: query ? '"sku"' : '"productId"',
  nextRequest: () => ({ path: `/api/entities/${entity}/records?offset=${20 * (turn++ % 10)}${query}` }),
});

const create = (shop, who, entity, { hasKey } = {}) => ({
  runtime: shop.runtime,
  caller: shop[who],
  nextRequest: () => ({
    path: `/api/entities/${entity}/records`,
    headers: hasKey && { "Idempotency-Key": crypto.randomUUID() },
    body: JSON.stringify(who === "admin" ? shop.orderOf(turn++) : basketOf(turn++)),
  }),
});

/** Each has a name, a target, and the two sides whose ratio should reach that. */
async function pairsOn(now, earlier) {
  const [declaring, plain] = [await shopOf(now, ["orders", "singles", "sales"]), await shopOf(now)];
  const [mixed, old] = [await shopOf(now, ["sales"]), await shopOf(earlier)];
  const resolving = (who, entity) => ["", "&resolve_depth=1"].map((query) => page(declaring, who, entity, query));
  const creating = (who) => [create(declaring, who, "drafts"), create(declaring, who, "sales", { hasKey: true })];
  const pages = (...shops) => shops.map((shop) => page(shop, "admin", "orders"));
  const creates = (...shops) => shops.map((shop) => create(shop, "admin", "drafts"));
  return [
    ["page with 20 products, admin", 0.4, resolving("admin", "singles")],
    ["page with 40 products, admin", 0.4, resolving("admin", "orders")],
    ["page with 40 products, shopper", 0.4, resolving("shopper", "orders")],
    ["declared create with a key, admin", 0.7, creating("admin")],
    ["declared create with a key, shopper", 0.7, creating("shopper")],
    ["undeclared page, against the commit", 1, pages(old, plain)],
    ["undeclared create, against the commit", 1, creates(old, plain)],
    ["undeclared page, beside declared entities", 1, pages(plain, mixed)],
    ["undeclared create, beside declared entities", 1, creates(plain, mixed)],
  ];
}

async function roundOf({ runtime, caller, ...load }, isDirect) {
  const url = new URL(isDirect ? runtime.directUrl : caller.url);
  const before = cpuMsOf(runtime.pid);
  const { count, perSecond } = await measure({ ...load, url, headerSets: [caller.headers] }, SECONDS);
  return { perSecond, perCpuMs: count / (cpuMsOf(runtime.pid) - before) };
}

/** Each side goes first in every other round, and each ratio compares within a round. */
async function compareSides(sides, isDirect) {
  const rounds = [];
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    const results = [];
    for (const index of round % 2 ? [0, 1] : [1, 0]) results[index] = await roundOf(sides[index], isDirect);
    if (round >= 0) rounds.push(results);
  }
  const rateOf = (index) => Math.round(median(rounds.map((results) => results[index].perSecond)));
  const ratioOf = (figure) => rounded(median(rounds.map(([base, other]) => other[figure] / base[figure])));
  return { "base /s": rateOf(0), "/s": rateOf(1), ratio: ratioOf("perSecond"), "by CPU": ratioOf("perCpuMs") };
}

export async function measureDeclared({ commit = BASELINE, isDirect }) {
  const folder = temporaryFolder();
  stopLater(() => rmSync(folder, { recursive: true, force: true }));
  const { bundlePath } = buildRelease(commit, folder);
  const server = await startPostgres();
  stopLater(server.stop);

  async function postgresOf(root) {
    const { url } = await server.newDatabase();
    await createTables(url);
    return onPostgres(url, buildPostgresStore(root));
  }

  const rows = [];
  for (const [store, optionsOf] of Object.entries({ embedded: () => ({}), PostgreSQL: postgresOf })) {
    const now = await withPid(async () => startGateway({}, await optionsOf()));
    const earlier = await withPid(async () => startGateway({}, { ...(await optionsOf(folder)), bundlePath }));
    for (const [name, target, sides] of await pairsOn(now, earlier))
      rows.push({ name: `${store}: ${name}`, ...(await compareSides(sides, isDirect)), target });
  }
  return rows;
}
