import { expect, inject, test } from "vitest";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { PRODUCTS } from "../support/workspace.js";

const { gateway, shop } = await useGateway({ heapMegabytes: 128 });

const ROWS = 600;
const upTo = (length) => Array.from({ length }, (_, n) => n);

/** A grant's rule by its number, and the rows that ten such grants show. Each has 20 comparisons. */
const SHAPES = {
  equalities: [
    (g) =>
      upTo(20)
        .map((n) => `i == ${g * 20 + n}`)
        .join(" or "),
    (i) => i < 200,
  ],
  ranges: [
    (g) =>
      upTo(10)
        .map((n) => `(i >= ${g * 50 + n * 5} and i < ${g * 50 + n * 5 + 2})`)
        .join(" or "),
    (i) => i < 500 && i % 5 < 2,
  ],
  inequalities: [
    (g) =>
      upTo(20)
        .map((n) => `i != ${n < 19 ? n : 100 + g}`)
        .join(" and "),
    (i) => i >= 19,
  ],
  "many fields": [
    (g) =>
      upTo(20)
        .map((n) => `f${g * 20 + n} == true`)
        .join(" or "),
    (i) => i % 300 < 200,
  ],
};

async function readsOf(work) {
  const object = (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id);
  await object.reads();
  await work();
  return object.reads();
}

test.each(Object.entries(SHAPES))(
  "ten grants of %s give the right rows, from few subqueries",
  async (shape, [rule, shows]) => {
    const records = upTo(ROWS).map((i) => ({ i, [`f${i % 300}`]: true }));
    await ok(shop.admin.post("/api/entities/products/import", { records }));
    const products = upTo(10).map((grant) => ({ actions: ["read"], rowFilter: rule(grant) }));
    const { caller } = await shop.user({ permissions: { entities: { products } } });
    const shown = upTo(ROWS).filter(shows);

    const { rowsRead, subqueries } = await readsOf(async () => {
      const { items, total } = await ok(caller.get(`${PRODUCTS}?sort=i&order=desc`));
      expect([items.map(({ i }) => i), total]).toEqual([shown.toReversed().slice(0, 20), shown.length]);
    });
    if (inject("postgresUrl")) return;
    expect(subqueries).toBeLessThan(25);
    expect(rowsRead).toBeLessThan(ROWS * (shape === "equalities" ? 10 : 250));
  },
);
