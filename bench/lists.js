// Targets for the embedded store: a category with a price range and a sort, and a search for a rare word, should each
// reach 40% of the first page's rate, and the published products by name 50%. At ten times the records, that list and a
// common word without a total should take at most twice as long.

import { ok } from "../test/support/http.js";
import { PRODUCTS } from "../test/support/workspace.js";
import { catalogueOf, productOf, rareWord } from "./catalogue.js";
import { compare, rounded } from "./compare.js";
import { measure, median } from "./load.js";
import { postgresCatalogues } from "./postgres.js";
import { startGateway } from "./runtimes.js";

const listing = (query) => `${PRODUCTS}?${new URLSearchParams(query)}`;

/** Steps through all products in an order that does not repeat. */
const nth = (turn, size) => (turn * 7919) % size;

/** No two turns ask the same, and no key caches. */
const LOADS = {
  "first page": (turn) => ({ path: listing({ turn }) }),
  "category, price range, sorted": (turn) => {
    const from = nth(turn, 30_000) / 100;
    return {
      path: listing({
        filters: `category = Category ${turn % 50} AND price >= ${from} AND price < ${from + 200}`,
        sort: "price",
      }),
    };
  },
  "rare word": (turn) => ({ path: listing({ search: rareWord(nth(turn, 10_000)), turn }) }),
  "published, sorted by name": (turn) => ({ path: listing({ "filter.published": true, sort: "name", turn }) }),
  create: (turn) => ({ path: "/api/entities/made/records", body: JSON.stringify(productOf(turn)) }),
};

async function ratesOf({ admin }) {
  let turn = 0;
  const cases = Object.values(LOADS).map((request) => ({
    load: { url: new URL(admin.url), headerSets: [admin.headers], nextRequest: () => request(turn++) },
    rates: [],
  }));
  for (const { load } of cases) await measure(load, 1.5);
  for (let round = 0; round < 7; round++)
    for (const { load, rates } of cases) rates.push((await measure(load, 0.8)).perSecond);
  return cases.map(({ rates }) => [
    Math.round(median(rates)),
    rounded(median(rates.map((rate, round) => rate / cases[0].rates[round]))),
  ]);
}

/** Requests a second on 10,000 products in each store, in interleaved rounds, and against that store's first page. */
export async function measureLists() {
  const embedded = await ratesOf(await catalogueOf(await startGateway(), 10_000));
  const postgres = await ratesOf(...(await postgresCatalogues(10_000)));
  return Object.keys(LOADS).map((name, index) => ({
    name,
    "embedded /s": embedded[index][0],
    "embedded ratio": embedded[index][1],
    "PostgreSQL /s": postgres[index][0],
    "PostgreSQL ratio": postgres[index][1],
  }));
}

const PUBLISHED = listing({ "filter.published": true, sort: "name" });

const unpublishOne = ({ admin }, sample) => ok(admin.patch(`${PRODUCTS}/p${sample * 10 + 1}`, { published: false }));

/** PostgreSQL counts the published products for each list, which is slow, so it takes few `publishedSamples`. */
async function listScale(shops, publishedSamples) {
  const asking = (name, samples, path) =>
    compare(name, samples, shops, ({ admin, size }, sample) => admin.get(path(nth(sample, size))));
  return [
    await asking("first page", 200, (turn) => listing({ turn })),
    await asking("by id", 200, (index) => `${PRODUCTS}/p${index}`),
    await asking("by a field", 200, (index) => listing({ "filter.sku": `SKU-${index}` })),
    await compare("own rows under a rule", 200, shops, ({ seller }) => seller.get(PRODUCTS)),
    await asking("rare word", 200, (index) => listing({ search: rareWord(index) })),
    await asking("sorted first page", 200, (index) => listing({ sort: "price", order: index % 2 ? "asc" : "desc" })),
    await asking("one of 50 categories, sorted", 21, (index) =>
      listing({ "filter.category": `Category ${index % 50}`, sort: "price" }),
    ),
    await asking("a word in a quarter of all", 5, () => listing({ search: "linen" })),
    await asking("the same with total=false", 50, () => listing({ search: "linen", total: false })),
    await asking("published, sorted by name", publishedSamples, () => PUBLISHED),
    await compare(
      "the same, right after a write",
      publishedSamples,
      shops,
      ({ admin }) => admin.get(PUBLISHED),
      unpublishOne,
    ),
    await asking("the same, never counted before", 3, (turn) =>
      listing({ filters: `published in (true, ${turn})`, sort: "name" }),
    ),
  ];
}

export async function measureStoreScale() {
  const runtime = await startGateway();
  return listScale([await catalogueOf(runtime, 10_000), await catalogueOf(runtime, 100_000)], 100);
}

export const measurePostgresScale = async () => listScale(await postgresCatalogues(100_000, 1_000_000), 3);
