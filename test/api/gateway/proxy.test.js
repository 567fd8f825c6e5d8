import { brotliCompressSync, gunzipSync, gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { ok, refusalOf, statusOf } from "../../support/http.js";
import { json, listOf } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PRODUCTS, READ_PRODUCTS } from "../../support/workspace.js";

const { gateway, shop, store } = await useGateway({
  outsideStore: true,
  vars: { RECORD_STORE_TOKEN: "store-token", RECORD_STORE_TIMEOUT_MS: "1500" },
});

const LIST = JSON.stringify(listOf([{ id: "1", name: "Mug", cost_price: 4321 }]));
const restricted = async () => (await shop.publicKey(HIDE_COST)).caller;
const unrestricted = async () => (await shop.publicKey(READ_PRODUCTS)).caller;

test("the store gets the gateway's word on who is calling, and nothing that the caller claims", async () => {
  const key = await shop.publicKey();
  const forged = {
    "X-Fyso-Principal": "operator:forged",
    "X-Fyso-Field-Policy": "forged",
    "X-Request-Id": "forged",
    Cookie: "forged",
    "X-Forwarded-For": "forged",
    "X-HTTP-Method-Override": "forged",
    Authorization: "Basic forged",
  };
  const answer = await key.caller
    .with({ ...forged, "X-Tenant-ID": shop.slug, "Accept-Language": "es" })
    .get(`${PRODUCTS}?limit=5&own=a%20b;resolve=1`);
  const [{ url, headers }] = store.requests;
  expect(url).toBe(`/v1${PRODUCTS}?limit=5&own=a%20b%3Bresolve=1`);
  expect(headers).toMatchObject({
    authorization: "Bearer store-token",
    "x-tenant-id": shop.id,
    "x-tenant-slug": shop.slug,
    "x-fyso-principal": `public_key:${key.id}`,
    "x-request-id": answer.headers["x-request-id"],
    "accept-language": "es",
  });
  expect(JSON.stringify(headers)).not.toMatch(/forged|fyso_pk_/);
});

test("a record's body arrives as UTF-8 with its digits; an admin's other writes arrive as they are", async () => {
  const body = '{"data": {"n": 12345678901234567890, "name": "Café"}}';
  await shop.admin.post(PRODUCTS, Buffer.from(`\ufeff${body}`, "utf16le"));
  await shop.admin.with({ "Content-Type": "text/csv" }).post("/api/entities/products/import", "a,b");
  expect(store.requests).toMatchObject([
    { body, headers: { "content-type": "application/json" } },
    { body: "a,b", headers: { "content-type": "text/csv" } },
  ]);
  const { caller } = await shop.platformKey({ "*": ["read", "create", "update", "delete"] });
  for (const [method, path] of [
    ["POST", "/api/entities/products/import"],
    ["DELETE", PRODUCTS],
    ["POST", `${PRODUCTS}/1`],
    ["POST", "/api/entities"],
  ]) {
    expect(await statusOf(caller.send(method, path, {})), `${method} ${path}`).toBe(403);
  }
});

test.each([
  "products/records/..%2f..%2fsecrets",
  "products/records/%252e%252e",
  "products//records",
  "products/records/",
  "products/records/a;b",
  "products/records/a%5cb",
  "products/records/%00",
  "products/records/%ff",
  "%70roducts/records",
  "products/records/..%20",
  "products/records/%EF%BC%8E%EF%BC%8E",
])("the path %s could be read in two ways", async (path) => {
  expect(await refusalOf(shop.admin.get(`/api/entities/${path}`))).toBe("400 VALIDATION_ERROR");
  expect(store.requests).toEqual([]);
});

test("the list of entities holds only the names that the caller may read", async () => {
  store.answer = json({ success: true, data: [{ name: "products", fields: ["cost_price"] }, { name: "salaries" }] });
  expect(await ok((await restricted()).get("/api/entities"))).toEqual([{ name: "products" }]);
});

describe.each([
  ["streamed", unrestricted],
  ["filtered", restricted],
])("a %s answer", (_, createCaller) => {
  async function answerTo(answer, method = "GET") {
    store.answer = answer;
    return (await createCaller()).send(method, PRODUCTS);
  }

  test("keeps its status, and loses its cookies, CORS, cache and limit headers", async () => {
    const own = {
      "Set-Cookie": "a=b",
      "Access-Control-Allow-Origin": "*",
      "Cache-Control": "public",
      "CDN-Cache-Control": "public",
      "X-RateLimit-Limit": "9",
      "Retry-After": "7",
    };
    const { status, error, headers } = await answerTo(
      json({ success: false, error: { code: "BUSY", message: "Later" } }, 503, own),
    );
    expect({ status, error }).toEqual({ status: 503, error: { code: "BUSY", message: "Later" } });
    expect(headers).toMatchObject({
      "cache-control": "private, no-store",
      "x-ratelimit-limit": "60",
      "retry-after": "7",
    });
    expect(Object.keys(headers).filter((name) => /cookie|access-control|cdn/.test(name))).toEqual([]);
  });

  test.each([
    ["gzip", gzipSync],
    ["br", brotliCompressSync],
  ])("may come as %s", async (coding, compress) => {
    store.answer = json(compress(LIST), 200, { "Content-Encoding": coding });
    const { url, headers } = await createCaller();
    expect((await (await fetch(url + PRODUCTS, { headers })).json()).data.items[0].name).toBe("Mug");
  });

  test("may be empty, for a 204 or a HEAD", async () => {
    expect(await answerTo((response) => response.writeHead(204).end())).toMatchObject({ status: 204, text: "" });
    expect(await answerTo(json(LIST), "HEAD")).toMatchObject({ status: 200, text: "" });
  });

  test.each([
    ["a 401", json("{}", 401), "502 BAD_GATEWAY"],
    [
      "a redirect",
      (response) => response.writeHead(307, { Location: `${store.url}/elsewhere` }).end(),
      "502 BAD_GATEWAY",
    ],
    ["a dropped connection", (response) => response.destroy(), "502 BAD_GATEWAY"],
    ["silence", () => {}, "504 GATEWAY_TIMEOUT"],
  ])("after %s is the gateway's own error, and the next one is fine", async (_, answer, refusal) => {
    expect(await refusalOf(answerTo(answer))).toBe(refusal);
    expect(store.requests.filter(({ url }) => url.includes("elsewhere"))).toEqual([]);
    expect(await statusOf(answerTo(json(LIST)))).toBe(200);
  });
});

test.each([
  ["POST", PRODUCTS, {}],
  ["PUT", `${PRODUCTS}/1`, {}],
  ["PATCH", `${PRODUCTS}/1`, {}],
  ["DELETE", `${PRODUCTS}/1`],
  ["PUT", "/api/entities/products/archive"],
])("a %s to %s whose kept-alive connection drops is not tried again", async (method, path, body) => {
  await ok(shop.admin.get(PRODUCTS));
  store.reset();
  store.answer = (response) => response.destroy();
  expect(await statusOf(shop.admin.send(method, path, body))).toBe(502);
  expect(store.requests).toHaveLength(1);
});

test("an unfiltered answer streams: its head arrives before its end, and compressed bytes stay compressed", async () => {
  let finish;
  store.answer = (response) => {
    response.writeHead(200, { "Content-Encoding": "gzip" }).write(gzipSync("first"));
    finish = () => response.end();
  };
  const response = await fetch(shop.admin.url + PRODUCTS, { headers: shop.admin.headers });
  finish();
  expect(await response.text()).toBe("first");
  store.answer = json(gzipSync(LIST), 200, { "Content-Encoding": "gzip" });
  expect(gunzipSync((await shop.admin.with({ "Accept-Encoding": "gzip" }).get(PRODUCTS)).bytes).toString()).toBe(LIST);
});

test.each([
  ["cut-off JSON", json(LIST.slice(0, -9)), 502],
  ["HTML", json("<p>cost_price 4321</p>", 500), 502],
  ["nothing", json(""), 502],
  ["JSON inside a string", json({ success: true, data: LIST }), 502],
  ["bytes that are not UTF-8", json(Buffer.from(LIST.replace("Mug", "Müg"), "latin1")), 502],
  ["a broken gzip stream", json(LIST, 200, { "Content-Encoding": "gzip" }), 502],
  ["endless nesting", json(`${"[".repeat(50_000)}4321${"]".repeat(50_000)}`), 502],
  [
    "more than 8 MiB once unpacked",
    json(gzipSync(LIST.padEnd(8 * 1024 * 1024 + 1)), 200, { "Content-Encoding": "gzip" }),
    502,
  ],
  ["more than 8 MiB by its own account", json(LIST.padEnd(9e6), 200, { "Content-Length": 9e6 }), 502],
  [
    "less than its declared length",
    (response) => response.writeHead(200, { "Content-Length": 999 }).write(LIST, () => response.destroy()),
    502,
  ],
  ["a body that breaks off", (response) => response.writeHead(200).write(LIST, () => response.destroy()), 502],
  ["a body that stalls", (response) => response.writeHead(200).write(LIST), 504],
])("where fields are hidden, %s is never passed on or logged", async (_, answer, status) => {
  store.answer = answer;
  const refused = await (await restricted()).get(PRODUCTS);
  expect(refused).toMatchObject({ status, success: false });
  await expect.poll(() => gateway.logs.join()).toContain(refused.headers["x-request-id"]);
  expect(refused.text + gateway.logs.join()).not.toContain("cost_price");
});

test("where fields are hidden, the store gets a rebuilt query, the policy, and no validators", async () => {
  store.answer = json(LIST, 200, { ETag: '"4321"', Link: "<?after=4321>" });
  const query = new URLSearchParams({
    filters: "name = a OR cost_price > 1 and  price>=2",
    limit: "500",
    fields: "cost_price",
    "filter.name": "Mug",
  });
  const answer = await (await restricted())
    .with({ "If-None-Match": '"1"', Accept: "text/csv" })
    .get(`${PRODUCTS}?${query}`);
  const [{ url, headers }] = store.requests;
  expect(Object.fromEntries(new URL(url, store.url).searchParams)).toEqual({
    limit: "100",
    "filter.name": "Mug",
    filters: 'name = "a OR cost_price > 1" AND price >= 2',
  });
  expect(headers["x-fyso-field-policy"]).toBe('{"excludeFields":["cost_price"]}');
  expect(Object.keys(headers).filter((name) => /^(if-|accept$)/.test(name))).toEqual([]);
  expect(Object.keys(answer.headers).filter((name) => /etag|link/.test(name))).toEqual([]);
});

test("where fields are hidden, search needs the store's confirmation", async () => {
  const caller = await restricted();
  for (const status of [200, 404]) {
    store.answer = json(LIST, status);
    expect(await refusalOf(caller.get(`${PRODUCTS}?search=4321`))).toBe("403 FORBIDDEN");
  }
  store.answer = json(LIST, 200, { "X-Fyso-Field-Policy-Applied": "1" });
  expect(await statusOf(caller.get(`${PRODUCTS}?search=mug`))).toBe(200);
});

test.each([
  ['[{"id":"1","secret":1}]', '[{"id":"1"}]'],
  ['{"id":"1","secret":1}', '{"id":"1"}'],
  ['{"data":[{"total":1,"name":"a"}],"included":[{"secret":1}]}', '{"data":[{"name":"a"}]}'],
  [
    '{"data":{"items":[{"secret":1,"s\\u0065cret":2,"name":1.10}],"facets":{"secret":1},"total":1}}',
    '{"data":{"items":[{"name":1.10}],"total":1}}',
  ],
])("an answer of an unexpected shape, %s, loses too much rather than too little", async (sent, received) => {
  store.answer = json(sent);
  const { caller } = await shop.publicKey({ products: { actions: ["read"], fields: ["name"] } });
  expect((await caller.get(PRODUCTS)).text).toBe(received);
});

test("resolve reaches an outside store only for callers who may read everything; asking for none is a plain read", async () => {
  for (const caller of [await unrestricted(), await restricted()]) {
    for (const query of [
      "resolve=true",
      "resolve_depth=2",
      "Resolve[]=1",
      "resolve=false&resolve_depth=1",
      "resolve=false&resolve=true",
    ])
      expect(await statusOf(caller.get(`${PRODUCTS}/1?${query}`)), query).toBe(403);
    await ok(caller.get(`${PRODUCTS}?resolve=false&limit=5&resolve_depth=0`));
    expect(store.requests.at(-1).url).toBe(`/v1${PRODUCTS}?limit=5`);
  }
  await ok((await shop.platformKey({ "*": ["read"] })).caller.get(`${PRODUCTS}?resolve=true`));
  expect(store.requests.at(-1).url).toBe(`/v1${PRODUCTS}?resolve=true`);
});
