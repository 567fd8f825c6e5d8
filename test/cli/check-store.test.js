import { describe, expect, test } from "vitest";
import { carelessStore, TOKEN } from "../support/careless-store.js";
import { checkStore, serve } from "../support/check-store.js";

const WRITING = ["--entity", "scratch"];

async function check(handle, args = WRITING, token = TOKEN) {
  const { url, methods, stop } = await serve(handle);
  const result = await checkStore([url, ...args], token).finally(stop);
  expect(result.stdout + result.stderr).not.toContain(token);
  return { ...result, methods };
}

async function withProducts(store, tenant = "shop") {
  const headers = { Authorization: `Bearer ${TOKEN}`, "X-Tenant-ID": tenant };
  const url = "http://127.0.0.1/api/entities/products/records";
  for (const name of ["Red mug", "Blue mug"])
    await store.fetch(new Request(url, { method: "POST", headers, body: JSON.stringify({ name }) }));
  return store;
}

test("a store that is written with the library passes, and may have both settings", async () => {
  const store = carelessStore();
  const { code, stdout, titles } = await check(store.fetch);
  expect([code, titles("FAULT"), titles("skipped"), store.rows.size]).toEqual([0, [], [], 0]);
  expect(stdout).toContain("RECORD_STORE_ROW_FILTERS may be true.\nRECORD_STORE_CONDITIONS may be true.");
});

test("optional parts that are missing are no faults, and keep the settings off", async () => {
  const { code, stdout, titles } = await check(carelessStore("offers nothing optional").fetch);
  expect([code, titles("FAULT")]).toEqual([0, []]);
  expect(titles("missing")).toEqual(
    expect.arrayContaining(["A search leaves hidden fields out", "A row rule is applied and confirmed"]),
  );
  expect(stdout.match(/must stay off: the store does not offer/g)).toHaveLength(2);
});

describe("each fault is named, and no other", () => {
  test.for([
    {
      flaws: ["replaces on PUT", "rounds long numbers", "knows no tenants", "takes any token", "keeps the wrapper"],
      code: 1,
      faults: [
        "A request without the token is refused",
        "PUT keeps the fields that it does not send",
        "A body in { data } is unwrapped",
        "Long numbers are not rounded",
        "A tenant cannot read another's records",
        "A tenant cannot change another's records",
        "A key belongs to its caller and tenant",
      ],
    },
    {
      flaws: ["ignores filters", "drops null", "checks and then writes"],
      code: 1,
      faults: [
        "A list can be filtered by ids",
        "Filters and sorting work",
        "null clears a field",
        "Parallel updates of different fields all last",
        "A rule holds in a race",
        "One of several writes with the same If-Match wins",
        "Parallel repeats make one record",
      ],
    },
    { flaws: ["searches hidden fields"], code: 1, faults: ["A search leaves hidden fields out"] },
    {
      flaws: ["negates as SQL does", "tells of other rows", "checks only before", "rounds after the rule"],
      code: 0,
      faults: [
        "Rules treat null as the gateway does",
        "A row outside the rule is like a missing one",
        "A write cannot leave the rule",
        "A rule judges the row as it is stored",
        "The row rule comes before a precondition",
      ],
    },
    {
      flaws: ["hashes the record", "ignores dates", "shares keys"],
      code: 0,
      faults: [
        "An ETag changes with every write, and is no hash of the record",
        "If-Unmodified-Since and If-None-Match are judged",
        "A key belongs to its caller and tenant",
      ],
    },
  ])("$flaws", async ({ flaws, code, faults }) => {
    const store = carelessStore(...flaws);
    const result = await check(store.fetch);
    expect([result.titles("FAULT"), result.code, store.rows.size]).toEqual([faults, code, 0]);
    expect(result.stdout).not.toContain("RECORD_STORE_CONDITIONS may be true.");
  });
});

test("without --entity it only reads, prints no record, and still finds a store that knows no tenants", async () => {
  const store = await withProducts(carelessStore("knows no tenants"));
  const { code, stdout, titles, methods } = await check(store.fetch, []);
  expect([code, titles("FAULT"), [...new Set(methods)]]).toEqual([
    1,
    ["A tenant cannot read another's records"],
    ["GET"],
  ]);
  expect(stdout).toContain("RECORD_STORE_ROW_FILTERS is undecided");
  expect(stdout).not.toContain("mug");
  expect((await check(store.fetch, ["--single-tenant"])).code).toBe(0);
});

test("an entity that has records is refused before any write", async () => {
  const store = await withProducts(carelessStore());
  const { code, stderr, methods } = await check(store.fetch, ["--entity", "products", "--tenant-id", "shop"]);
  expect([code, [...new Set(methods)], store.rows.size]).toEqual([1, ["GET"], 2]);
  expect(stderr).toContain("products has records, so nothing was written");
});

test("a record whose answer was lost is removed, and one that somebody else made meanwhile is not", async () => {
  const store = carelessStore();
  const losing = async (request) => {
    const response = await store.fetch(request);
    if (request.method !== "POST") return response;
    const [{ place }] = store.rows.values();
    store.rows.set("theirs", { place, record: { id: "theirs" } });
  };
  const { code, stderr } = await check(losing);
  expect([code, [...store.rows.keys()]]).toEqual([1, ["theirs"]]);
  expect(stderr).toContain("The check is not complete");
});

test("Ctrl-C still removes the records", async () => {
  const store = carelessStore();
  const { url, stop } = await serve((request) => {
    if (request.method !== "PUT") return store.fetch(request);
    running.child.kill("SIGINT");
    return new Promise(() => {});
  });
  const running = checkStore([url, ...WRITING], TOKEN);
  const { code, stderr } = await running.finally(stop);
  expect([code, store.rows.size]).toEqual([1, 0]);
  expect(stderr).toContain("The run was interrupted");
});

test.for([
  ["Records may be left in scratch", carelessStore("never deletes").fetch],
  ["set RECORD_STORE_TOKEN", carelessStore().fetch, "a-wrong-token"],
  ["printable ASCII", carelessStore().fetch, "two\nlines"],
  ["never follows", () => new Response(null, { status: 302, headers: { Location: "/elsewhere" } })],
  ["over the limit of 8 MiB", () => new Response("x".repeat(9 * 2 ** 20))],
  ["scratch may have records", () => new Response("<html>")],
])("it stops and says: %s", async ([message, handle, token]) => {
  const { code, stdout, stderr } = await check(handle, WRITING, token);
  expect(code).toBe(1);
  expect(stdout + stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.for([
  ["a right hasMore", ({ total }, offset) => ({ hasMore: offset + 1 < total }), []],
  ["hasMore after any full page", () => ({ hasMore: true }), ["total=false is ignored, or gives hasMore"]],
  ["neither", () => ({}), ["total=false is ignored, or gives hasMore"]],
])("total=false is judged where it gives %s", async ([_, pagingOf, faults]) => {
  const store = await withProducts(carelessStore());
  async function heeding(request) {
    const [response, { searchParams }] = [await store.fetch(request), new URL(request.url)];
    if (!searchParams.has("total")) return response;
    const { data } = await response.json();
    const paging = pagingOf(data, Number(searchParams.get("offset")));
    return Response.json({ success: true, data: { items: data.items, ...paging } });
  }
  expect((await check(heeding, ["--tenant-id", "shop"])).titles("FAULT")).toEqual(faults);
});
