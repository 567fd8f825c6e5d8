// Target: over mapped tables, each case keeps 0.8 of the throughput of a bare Worker that runs hand-written SQL.

import assert from "node:assert/strict";
import { join } from "node:path";
import { buildPostgresStore, buildWithConfig, ROOT } from "../test/support/bundle.js";
import { ok } from "../test/support/http.js";
import { modulesOf } from "../test/support/modules.js";
import { QUICK, startPostgres } from "../test/support/postgres.js";
import { compatibilityDate } from "../test/support/runtime.js";
import { onTables } from "../test/support/tables.js";
import { createWorkspace, PUBLISHED, SHOPPER } from "../test/support/workspace.js";
import { rounded } from "./compare.js";
import { measure, median } from "./load.js";
import { cpuMsOf, withPid } from "./processes.js";
import { startGateway, startWorker, stopLater } from "./runtimes.js";
import { GENEROUS_LIMITS } from "./shop.js";

const SIZES = [100_000, 1_000_000];
const CATEGORIES = 50;
const OWN_ORDERS = 20;
const [WARM_UP_SECONDS, ROUNDS, ROUND_SECONDS] = [4, 7, 0.45];

const mappingOf = (size) => `
[[entity]]
name = "products_${size}"
schema = "public"
table = "products_${size}"
tenant = "shop"
key = "id"
created_at = "created_at"
columns = ["name", "sku", "description", "category", "price", "published"]

[[entity]]
name = "orders_${size}"
schema = "public"
table = "orders_${size}"
tenant = "shop"
key = "id"
created_at = "created_at"
columns = [{ column = "customer_id", field = "customerId" }, "status", "total"]
`;

const tablesOf = (size) => `
  CREATE TABLE products_${size} (id bigint PRIMARY KEY, name text NOT NULL, sku text NOT NULL, description text,
    category text NOT NULL, price numeric(10, 2) NOT NULL, published boolean NOT NULL, created_at timestamptz NOT NULL);
  CREATE TABLE orders_${size} (id bigint PRIMARY KEY, customer_id text NOT NULL, status text NOT NULL,
    total numeric(10, 2) NOT NULL, created_at timestamptz NOT NULL);`;

const CREATED_AT = "timestamptz '2026-01-01Z' + n * interval '1 second'";

/** One product in eleven is a draft, in every category. */
const fillProducts = (size) => `
  INSERT INTO products_${size} SELECT n, 'Stoneware mug ' || n, 'SKU-' || n, 'Made of oak and brass, turned by hand.',
    'Category ' || n % ${CATEGORIES}, n::bigint * 7919 % 49999 / 100.0, n % 11 > 0, ${CREATED_AT}
  FROM generate_series(1, ${size}) n;
  CREATE INDEX ON products_${size} (category, price);`;

const fillOrders = (size, shopperId) => `
  INSERT INTO orders_${size} SELECT n,
    CASE n % ${size / OWN_ORDERS} WHEN 0 THEN '${shopperId}' ELSE 'customer ' || n % ${size / OWN_ORDERS} END,
    'paid', n % 9973 / 100.0, ${CREATED_AT}
  FROM generate_series(1, ${size}) n;
  CREATE INDEX ON orders_${size} (customer_id);`;

/** For each case, who asks, and the path of its nth request on either side. */
function casesFor(size, key, shopper) {
  const [products, orders] = ["products", "orders"].map((name) => `/api/entities/${name}_${size}/records`);
  const publishedId = (nth) => 11 * ((nth * 7919) % Math.floor(size / 11)) + 1;
  const category = (nth) => encodeURIComponent(`Category ${nth % CATEGORIES}`);
  return {
    "by id": {
      caller: key.caller,
      gateway: (nth) => `${products}/${publishedId(nth)}`,
      bare: (nth) => `/${size}/product/${publishedId(nth)}`,
    },
    "a category page": {
      caller: key.caller,
      gateway: (nth) => `${products}?filter.category=${category(nth)}&sort=price&order=asc`,
      bare: (nth) => `/${size}/category/${category(nth)}`,
    },
    "own rows": {
      caller: shopper.caller,
      gateway: () => `${orders}?sort=createdAt&order=desc`,
      bare: () => `/${size}/orders/${shopper.id}`,
    },
  };
}

const buildBareWorker = () => ({
  name: "bare-sql",
  compatibilityDate,
  modulesRoot: ROOT,
  modules: modulesOf(buildWithConfig("bench/workers/bare-sql/wrangler.toml", join(ROOT, ".wrangler/bare-sql-bundle"))),
  unsafeDirectSockets: [{ host: "127.0.0.1" }],
});

function loadOf({ url, headers }, pathOf, pid) {
  let sent = 0;
  return { pid, url: new URL(url), headerSets: [headers], nextRequest: () => ({ path: pathOf(sent++) }) };
}

const gistOf = ({ id, items, total }) => (items ? { ids: items.map((row) => row.id), total } : { id });

/** Both sides of each case, once they are seen to give the same rows and total. */
async function preparePairs() {
  const server = await startPostgres({ ...QUICK, shared_buffers: "1GB", max_wal_size: "8GB" });
  stopLater(server.stop);
  const { name: database, url } = await server.newDatabase();
  const asOwner = (text) => server.asSuperuser(`SET ROLE ${database}; ${text}`, database);
  await asOwner(SIZES.map(tablesOf).join(""));
  const options = await onTables(url, SIZES.map(mappingOf).join(""), { hasOwnTables: false });
  const runtime = await withPid(() => startGateway({}, options));
  const bare = await withPid(() => startWorker({ ...buildBareWorker(), hyperdrives: { HYPERDRIVE: url } }));

  const shop = await createWorkspace(runtime, "shop");
  const atEachSize = (name, grant) => Object.fromEntries(SIZES.map((size) => [`${name}_${size}`, grant]));
  const key = await shop.publicKey(atEachSize("products", PUBLISHED.products), GENEROUS_LIMITS);
  const shopper = await shop.user({ permissions: { entities: atEachSize("orders", SHOPPER.orders) } });
  await Promise.all(SIZES.flatMap((size) => [fillProducts(size), fillOrders(size, shopper.id)]).map(asOwner));
  await server.asSuperuser("VACUUM ANALYZE", database);

  const pairs = [];
  for (const size of SIZES) {
    for (const [name, paths] of Object.entries(casesFor(size, key, shopper))) {
      const [ours, theirs] = [await ok(paths.caller.get(paths.gateway(1))), await ok(bare.visitor.get(paths.bare(1)))];
      assert.deepEqual(gistOf(ours), gistOf(theirs));
      assert.equal(ours.items?.length ?? 20, 20);
      const loads = [loadOf(bare.visitor, paths.bare, bare.pid), loadOf(paths.caller, paths.gateway, runtime.pid)];
      pairs.push({ name: `${name}, ${size.toLocaleString("en")} rows`, loads, rounds: [] });
    }
  }
  return pairs;
}

async function roundOf(load) {
  const before = cpuMsOf(load.pid);
  const { perSecond, count } = await measure(load, ROUND_SECONDS);
  return { perSecond, cpuMs: (cpuMsOf(load.pid) - before) / count };
}

/** The two sides take turns within each round, and in going first, so that a slow spell falls on both alike. */
export async function measureTables() {
  buildPostgresStore();
  const pairs = await preparePairs();
  // The sizes share their code, and the smaller warms it sooner.
  for (const load of pairs.slice(0, pairs.length / SIZES.length).flatMap(({ loads }) => loads))
    await measure(load, WARM_UP_SECONDS);
  for (let round = 0; round < ROUNDS; round++) {
    for (const { loads, rounds } of pairs) {
      const sides = [];
      for (const side of round % 2 ? [1, 0] : [0, 1]) sides[side] = await roundOf(loads[side]);
      rounds.push(sides);
    }
  }
  return pairs.map(({ name, rounds }) => {
    const ratios = rounds.map(([bare, gateway]) => gateway.perSecond / bare.perSecond);
    const medianOf = (side, figure) => median(rounds.map((sides) => sides[side][figure]));
    return {
      name,
      "bare, a second": Math.round(medianOf(0, "perSecond")),
      "gateway, a second": Math.round(medianOf(1, "perSecond")),
      ratio: rounded(median(ratios)),
      lowest: rounded(Math.min(...ratios)),
      highest: rounded(Math.max(...ratios)),
      "bare, workerd ms": rounded(medianOf(0, "cpuMs")),
      "gateway, workerd ms": rounded(medianOf(1, "cpuMs")),
    };
  });
}
