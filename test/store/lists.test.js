import { expect, test } from "vitest";
import { ok, times } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { HIDE_COST, PRODUCTS } from "../support/workspace.js";

const { shop } = await useGateway();

/** Stores the records, and gives a way to ask for their positions: as an admin, and through a rebuilt query. */
async function stock(...records) {
  const ids = [];
  for (const record of records) ids.push((await shop.record(record)).id);
  const { caller } = await shop.platformKey(HIDE_COST);
  return async (query) => {
    const path = `${PRODUCTS}?${typeof query === "string" ? query : new URLSearchParams(query)}`;
    const [whole, filtered] = await Promise.all([shop.admin.get(path), caller.get(path)]);
    const outcome = ({ data, error }) => data?.items.map(({ id }) => ids.indexOf(id)) ?? error.message;
    expect(outcome(filtered), path).toEqual(outcome(whole));
    return outcome(whole);
  };
}

async function expectAll(ask, cases) {
  for (const [query, expected] of cases) expect(await ask(query), JSON.stringify(query)).toEqual(expected);
}

test("times compare and sort as instants", async () => {
  const ask = await stock(
    { at: "2026-03-01T10:00:00.000Z" },
    { at: "2026-03-01T10:30:00+02:00" },
    { at: "2026-03-01" },
    { at: "2026-03-02" },
  );
  const inAnHour = new Date(Date.now() + 365 * 86_400_000).toISOString().replace("Z", "-01:00");
  await expectAll(ask, [
    [{ filters: "at >= 2026-03-01T11:00:00+02:00" }, [0, 3]],
    ["filters=at%20%3E%3D%202026-03-01T11:00:00+02:00", [0, 3]],
    [{ filters: "at >= 2026-03-01T10:00:00Z" }, [0, 3]],
    ["filter.at=2026-03-01T12:00:00+02:00", [0]],
    [{ filters: "at >= 2026-03-01 AND at < 2026-03-02" }, [0, 1, 2]],
    [{ filters: "at > 2026-03" }, [0, 1, 2, 3]],
    [{ sort: "at" }, [2, 1, 0, 3]],
    [{ filters: `createdAt < ${inAnHour}` }, [0, 1, 2, 3]],
  ]);
  const [first] = (await ok(shop.admin.get(PRODUCTS))).items;
  const elsewhere = new Date(Date.parse(first.createdAt) + 7_200_000).toISOString().replace("Z", "+02:00");
  expect(await ask({ filters: `createdAt = ${elsewhere}` })).toContain(0);
});

test("a second condition that a value would swallow is refused, and in takes its place", async () => {
  const ask = await stock(
    { category: "Desk", name: "salt or pepper", n: 5 },
    { category: "Home, garden", link: "a?b=1&c=2" },
    { category: "Kitchen" },
  );
  const pointer = expect.stringMatching(/AND.*category in \(Desk, Home\)/);
  await expectAll(ask, [
    ...[
      "category = Desk OR category = Home",
      "price > 10 && price < 30",
      "a = b||c!=d",
      "n > 1, n < 9",
      "n > 1 n < 9",
      "a = b or name contains c",
    ].map((filters) => [{ filters }, pointer]),
    ["filter[category]=Desk", expect.stringContaining("filter.category")],
    [{ filters: "name contains salt or pepper" }, [0]],
    [{ filters: "link = a?b=1&c=2" }, [1]],
    [{ filters: 'name = "a OR b = c"' }, []],
    [{ filters: 'category IN(Desk,"Home, garden") AND n in (5.0, null)' }, [0, 1]],
    ["unknown=1&filter.category=", []],
    ["unknown=1", [0, 1, 2]],
  ]);
});

test("search finds every word in any order, whatever its accents and apostrophes", async () => {
  const names = [
    "Café press",
    "Red mug",
    "mug, red-ish",
    "Baker’s tin",
    "Καφές",
    "мой",
    "がっこう",
    "Smørrebrød Łódź",
    '5" nail',
  ];
  const ask = await stock(...names.map((name) => ({ name, category: "Kitchen" })));
  await expectAll(ask, [
    ...[
      ["cafe", [0]],
      ["CAFÉ kitchen", [0]],
      ["red mug ", [1, 2]],
      ["mug red", [1, 2]],
      ['"red mug"', [1]],
      ["“red mug” kit", [1]],
      ["baker's", [3]],
      ["καφεσ", [4]],
      ["мой", [5]],
      ["мои", []],
      ["かっこう", []],
      ["smorrebrod lodz", [7]],
      ['5" nail', [8]],
      ['" OR * NEAR(', []],
      ["mug\0", []],
      [" ", [0, 1, 2, 3, 4, 5, 6, 7, 8]],
    ].map(([search, expected]) => [{ search }, expected]),
    [{ filters: "name contains cafe p" }, [0]],
    [{ filters: "name contains mug red" }, []],
  ]);
});

test("a word that stands only in a hidden field finds nothing, also beside one that is shown", async () => {
  await shop.record({ name: "Mug", cost_price: "secret" });
  const { caller } = await shop.platformKey(HIDE_COST);
  const totals = ["mug", "secret", "mug+secret", "se"].map(
    async (search) => (await ok(caller.get(`${PRODUCTS}?search=${search}`))).total,
  );
  expect(await Promise.all(totals)).toEqual([1, 0, 0, 0]);
});

test("= and in match a member of an array, and != is their negation", async () => {
  const ask = await stock({ tags: ["men", "sale"], sizes: [{ n: 1 }, { n: 2 }] }, { tags: ["women"], sizes: [] }, {});
  await expectAll(ask, [
    ["filter.tags=men", [0]],
    [{ filters: "tags in (men, sale, women)" }, [0, 1]],
    [{ filters: "tags != men" }, [1, 2]],
    ["filter.sizes.n=2", [0]],
    ["filter.sizes=null", [2]],
  ]);
});

test("letters sort with their base letter, ignoring case in any script", async () => {
  const names = ["Zucchini", "Éclair", "apple", "Øl", "Ωμέγα", "άλφα", "Яд", "ёж", "Дом"];
  const ask = await stock(...names.map((name) => ({ name })));
  expect((await ask("sort=name")).map((index) => names[index])).toEqual([
    "apple",
    "Éclair",
    "Øl",
    "Zucchini",
    "άλφα",
    "Ωμέγα",
    "Дом",
    "ёж",
    "Яд",
  ]);
});

test("a field named data is written inside the wrapper", async () => {
  const { id } = await shop.record({ name: "Mug", data: { name: "inner" } });
  const patched = (body) => ok(shop.admin.patch(`${PRODUCTS}/${id}`, body));
  expect(await patched({ data: { name: "x" } })).toMatchObject({ name: "x", data: { name: "inner" } });
  expect(await patched({ data: { data: { name: "y" } } })).toMatchObject({ name: "x", data: { name: "y" } });
});

test("values too long or too many for the index are still compared in full", async () => {
  const [start, digits] = ["x".repeat(200), "1".repeat(200)];
  const many = Object.fromEntries(Array.from({ length: 400 }, (_, index) => [`f${index}`, index]));
  const ask = await stock(
    { a: `${start}1`, f399: 500 },
    { a: `${start}2`, ...many },
    `{"n":${digits}1,"f399":1}`,
    `{"n":${digits}2}`,
    { tags: [...Array(400).keys()] },
  );
  await expectAll(ask, [
    [{ "filter.a": `${start}2` }, [1]],
    [{ "filter.a": start.slice(0, 128) }, []],
    [{ filters: `a > ${start}1` }, [1]],
    [{ filters: `n >= ${digits}2` }, [3]],
    [{ filters: `n != ${digits}2` }, [0, 1, 2, 4]],
    ["filter.f399=399", [1]],
    ["filter.tags=399", [4]],
    ["sort=f399&order=desc&limit=3&offset=1", [1, 2, 3]],
  ]);
});

test("the largest query that the limits allow is answered", async () => {
  await shop.record({ a: 1 });
  const user = await shop.user();
  const rowFilter = Array(20).fill("a in (null, 'x', 1)").join(" or ");
  await times(10, async (index) => {
    const role = await shop.role({
      products: { actions: ["read"], rowFilter: rowFilter.replace("'x'", `'${index}'`) },
    });
    await ok(shop.admin.post(`/api/roles/users/${user.id}/roles`, { roleId: role.id }));
  });
  const filters = Array(20)
    .fill(`a in (null, ${[...Array(99).keys()]})`)
    .join(" AND ");
  expect((await ok(user.caller.get(`${PRODUCTS}?sort=b&filters=${filters.replaceAll(" ", "+")}`))).total).toBe(1);
});

test("a filter on id compares as any other, with case, numbers and times", async () => {
  const long = "x".repeat(127);
  const records = ["a", "A", "7", "2026-03-01", long].map((id, at) => ({ id, at }));
  await ok(shop.admin.post("/api/entities/products/import", { records }));
  await ok(shop.admin.post("/api/entities/orders/import", { records: [{ id: "a" }, { id: "b" }] }));
  for (const [query, total, ids] of [
    [{ filters: "id in (a, a, b, 7, true)" }, 2, ["a", "7"]],
    [{ filters: `id in (${long}, ${long}x, A)` }, 2, ["A", long]],
    [{ filters: "id in (2026-03-01T00:00Z, A)" }, 2, ["A", "2026-03-01"]],
    [{ filters: "id in (a, A, 7) AND at > 0", sort: "at", order: "desc", limit: 1 }, 2, ["7"]],
    [{ filters: "id in (a, A, 7)", offset: 2 }, 3, ["7"]],
    [{ filters: "id in (a, A, 7)", offset: 3 }, 3, []],
    [{ filters: "id in (null, 7.0)" }, 0, []],
  ]) {
    const page = await ok(shop.admin.get(`${PRODUCTS}?${new URLSearchParams(query)}`));
    expect([page.total, page.items.map(({ id }) => id)], JSON.stringify(query)).toEqual([total, ids]);
  }
});
