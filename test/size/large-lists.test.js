import { once } from "node:events";
import { get } from "node:http";
import { expect, inject, test } from "vitest";
import { ok } from "../support/http.js";
import { useGateway } from "../support/suite.js";
import { ORDERS } from "../support/workspace.js";

const { gateway, shop } = await useGateway({ heapMegabytes: 128 });

const upTo = (length) => Array.from({ length }, (_, n) => n);
const numbersIn = ({ items }) => items.map(({ n }) => n);

/** The one wide character makes V8 take two bytes for each of the others too. */
async function fill(count, bytes) {
  const ids = [];
  for (const n of upTo(count))
    ids.push((await shop.record({ n, open: true, note: "€".padEnd(bytes, "x") }, "orders")).id);
  return ids;
}

async function follow(caller, query) {
  const pages = [];
  for (let offset = 0; offset !== undefined; ) {
    const list = await ok(caller.get(`${ORDERS}?${query}&offset=${offset}`));
    pages.push(numbersIn(list));
    offset = list.nextOffset;
  }
  return pages;
}

/** As a gateway of the first two releases asks, which would drop `nextOffset` from a filtered answer. */
async function askAsReleased(path) {
  const store = inject("postgresUrl")
    ? await gateway.miniflare.getWorker("postgres")
    : (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id);
  const rule = JSON.stringify({ anyOf: [{ op: "gte", field: "n", value: 1 }] });
  return store.fetch(`https://record-store${path}`, { headers: { "X-Tenant-ID": shop.id, "X-Fyso-Row-Filter": rule } });
}

test("nine orders of 1 MB come 4 MB at a time, also through a row rule or a field rule", async () => {
  await fill(9, 1_000_000);
  for (const rule of [{ rowFilter: "open == true" }, { fields: ["n"] }]) {
    const { caller } = await shop.platformKey({ orders: { actions: ["read"], ...rule } });
    expect(await ok(caller.get(ORDERS))).toMatchObject({ total: 9, limit: 20, nextOffset: 3 });
    expect(await follow(caller, "sort=n&order=desc")).toEqual([
      [8, 7, 6],
      [5, 4, 3],
      [2, 1, 0],
    ]);
    expect(numbersIn(await ok(caller.get(`${ORDERS}?page=1&limit=7`)))).toEqual(upTo(7));
    const { status, error } = await caller.get(`${ORDERS}?page=1`);
    expect([status, error.message]).toEqual([502, expect.stringContaining("offset")]);
  }
  expect(await ok(shop.admin.get(`${ORDERS}?limit=2`))).not.toHaveProperty("nextOffset");

  const released = await askAsReleased(ORDERS);
  expect(released.headers.get("X-Fyso-Row-Filter-Applied")).toBe("1");
  expect(numbersIn((await released.json()).data)).toEqual(upTo(9).slice(1));
});

test("100 records of 900 kB are listed within the heap, and a page is whole", { timeout: 600_000 }, async () => {
  const ids = await fill(100, 900_000);
  const pages = await follow(shop.admin, "limit=100");
  expect([pages.length, pages.flat()]).toEqual([25, upTo(100)]);

  const page = await ok(shop.admin.get(`${ORDERS}?limit=100&page=1`));
  expect([numbersIn(page), page.totalPages, page.nextOffset]).toEqual([upTo(100), 1, undefined]);
  expect(page.items.every(({ note }) => note.length === 900_000)).toBe(true);
  expect((await shop.admin.send("HEAD", `${ORDERS}?limit=100&page=1`)).status).toBe(200);
  // The index has only the start of each note, so every record is read and judged.
  const alike = encodeURIComponent("€".padEnd(200, "x"));
  expect(await ok(shop.admin.get(`${ORDERS}?filter.note=${alike}`))).toMatchObject({ total: 0 });

  // While a page is on its way, its last records change, and another entity's record takes the number of one.
  const { url, headers } = shop.admin;
  const [response] = await once(get(`${url}${ORDERS}?limit=100&page=1&filter.open=true`, { headers }), "response");
  await ok(shop.admin.patch(`${ORDERS}/${ids[98]}`, { open: false }));
  await ok(shop.admin.delete(`${ORDERS}/${ids[99]}`));
  await shop.record({ n: "secret", open: true }, "salaries");
  expect(numbersIn(JSON.parse(Buffer.concat(await response.toArray())).data)).toEqual(upTo(98));
});
