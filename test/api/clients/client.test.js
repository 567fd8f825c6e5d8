import { build } from "esbuild";
import { Client, GatewayError } from "fyso-gateway/client";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../support/bundle.js";
import { inLanes, ok } from "../../support/http.js";
import { compatibilityDate, esModule, newMiniflare } from "../../support/runtime.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PASSWORD } from "../../support/workspace.js";

const { gateway, shop } = await useGateway();
const visitor = new Client({ url: `${gateway.visitor.url}/` });
const admin = async () => visitor.with({ credential: (await shop.apiKey()).key });

test("records are written, filtered, read and deleted, and a field named data stays a field", async () => {
  const products = (await admin()).records("products");
  const lamp = await products.create({ name: "Lamp", category: "Desk & Home", maker: { city: "Köln" } });
  await products.create({ name: "Mug", category: "Kitchen" });
  expect(await products.update(lamp.id, { data: { name: "x" } })).toMatchObject({ name: "Lamp", data: { name: "x" } });

  const filter = { category: "Desk & Home", "maker.city": "Köln", sale: null, colour: undefined };
  expect(await products.list({ filter, sort: "name" })).toMatchObject({ total: 1, items: [{ id: lamp.id }] });
  await products.delete(lamp.id);
  await expect(products.get(lamp.id)).rejects.toMatchObject({ status: 404, code: "NOT_FOUND" });
});

test("total: false gives hasMore, also from a store that ignores it", async () => {
  const client = await admin();
  for (const name of ["a", "b", "c"]) await client.records("products").create({ name });
  const ignoring = client.with({ fetch: (url, init) => fetch(String(url).replace("total=false", ""), init) });
  for (const products of [client, ignoring].map((each) => each.records("products"))) {
    const query = { total: false, limit: 2 };
    expect(await products.list(query)).toEqual({ items: expect.any(Array), page: 1, limit: 2, hasMore: true });
    expect(await products.list({ ...query, page: 2 })).toMatchObject({ items: [{ name: "c" }], hasMore: false });
    expect(await products.list({ ...query, offset: 1 })).toMatchObject({ hasMore: false });
    const sizes = [];
    for await (const items of products.pages(query)) sizes.push(items.length);
    expect(sizes).toEqual([2, 1]);
  }
});

test("where compares by every operator, and its text stays text", async () => {
  const products = (await admin()).records("products");
  const odd = 'a "b" \\ AND price > 0, (c)';
  await products.create({ name: "Mug", price: 7, sale: true, maker: { city: "Köln" }, due: "2030-01-01T01:00+02:00" });
  await products.create({ name: odd, price: 30, due: "2030-01-01T00:30:00Z" });
  const cases = [
    [{ name: odd }, [odd]],
    [{ name: { in: [odd, "Lamp"] } }, [odd]],
    [{ name: { contains: "mu" }, "maker.city": "Köln", sale: true }, ["Mug"]],
    [{ price: { gt: 7, lte: 30n } }, [odd]],
    [{ price: { gte: 1e-7, lt: 30 } }, ["Mug"]],
    [{ price: { ne: 7 }, sale: { eq: null } }, [odd]],
    [{ due: { lt: new Date("2030-01-01") } }, ["Mug"]],
    [{ price: "7" }, []],
    [{}, ["Mug", odd]],
  ];
  const namesOf = async (query) => (await products.list(query)).items.map(({ name }) => name);
  for (const [where, names] of cases) expect(await namesOf({ where })).toEqual(names);
  expect(await namesOf({ where: { price: { gt: 0 } }, filters: "price < 9" })).toEqual(["Mug"]);
});

test.each([
  [{ handle: undefined }, "where.handle is undefined"],
  [{ price: { gt: 1, lt: undefined } }, "where.price.lt is undefined"],
  [{ handle: { in: ["a", undefined] } }, "where.handle.in is undefined"],
  [{ handle: { in: [] } }, "at least one value"],
  [{ handle: {} }, "some of eq, ne"],
  [{ handle: { like: "a" } }, "some of eq, ne"],
  [{ price: Number.NaN }, "a finite number"],
  [{ due: new Date("never") }, "a valid Date"],
  [{ "a = 1 AND b": 2 }, "not the name of a field"],
])("where refuses %o before it sends anything", async (where, message) => {
  await expect(visitor.records("products").list({ where })).rejects.toThrow(message);
});

test("lists of large records skip none", async () => {
  const products = (await admin()).records("products");
  for (let index = 0; index < 7; index++) await products.create({ index, text: "x".repeat(900_000) });
  const indexesOf = (items) => items.map(({ index }) => index);
  const page = await products.list({ limit: 6 });
  expect([indexesOf(page.items), page.total, page.nextOffset]).toEqual([[0, 1, 2, 3, 4, 5], 7, undefined]);
  for (const limit of [undefined, 3]) {
    const pages = await Array.fromAsync(products.pages({ offset: 1, limit }));
    expect(indexesOf(pages.flat())).toEqual([1, 2, 3, 4, 5, 6]);
  }
});

test("onUnauthorized is called only for a dead credential", async () => {
  async function isCalledBy(credential, route, input) {
    let isCalled = false;
    const client = visitor.with({ credential, tenant: shop.slug, onUnauthorized: () => (isCalled = true) });
    await expect(client.call(route, input)).rejects.toMatchObject({ status: 401, code: "UNAUTHORIZED" });
    return isCalled;
  }
  const [{ token, email, caller }, { key }] = [await shop.user(), await shop.publicKey()];
  const change = { body: { current_password: "a wrong password", new_password: PASSWORD } };
  expect(await isCalledBy(token, "POST /api/auth/tenant/change-password", change)).toBe(false);
  expect(await isCalledBy(key, "POST /api/auth/tenant/login", { body: { email, password: "wrong" } })).toBe(false);
  expect(await isCalledBy(key, "POST /api/roles")).toBe(false);
  expect(await isCalledBy(undefined, "GET /api/auth/me")).toBe(false);

  await ok(caller.post("/api/auth/tenant/logout"));
  for (const dead of [token, "nonsense", "x".repeat(3000)])
    expect(await isCalledBy(dead, "GET /api/auth/me")).toBe(true);
  const { headers } = await caller.with({ Origin: "https://shop.example" }).get("/api/auth/me");
  expect(headers["access-control-expose-headers"].split(", ")).toContain("WWW-Authenticate");

  await ok(gateway.operator.patch(`/api/auth/tenants/${shop.slug}`, { isActive: false }));
  expect(await isCalledBy(key, "GET /api/auth/me")).toBe(true);
});

test("a refusal carries its status, code, request id, fields and time to wait", async () => {
  const { key } = await shop.publicKey(HIDE_COST, { rateLimitPerMin: 1 });
  const products = visitor.with({ credential: key }).records("products");
  await expect(products.list({ page: 0 })).rejects.toMatchObject({ status: 400, details: ["page"] });
  await products.list();
  const error = await products.list().catch((error) => error);
  expect(error).toBeInstanceOf(GatewayError);
  expect(error).toMatchObject({ status: 429, code: "RATE_LIMITED", requestId: expect.stringMatching(/^[\w-]{36}$/) });
  expect(error.retryAfterSeconds).toBeGreaterThan(0);
});

test("an id never leads to another route", async () => {
  const products = (await admin()).records("products");
  for (const id of ["", "..", undefined]) await expect(products.get(id)).rejects.toThrow("id is missing");
  await expect(products.get("../../../roles")).rejects.toMatchObject({ status: 400 });
});

test("a list follows every cursor, and the document is given as it is", async () => {
  await inLanes(4, 5, () => shop.role({}));
  const client = await admin();
  expect(await client.list("GET /api/roles", { query: { limit: 2 } })).toHaveLength(9);
  const { paths } = await client.call("GET /api/openapi.json");
  expect(paths["/api/entities/{entity}/records"].get.parameters).toContainEqual(
    expect.objectContaining({ name: "matches", style: "form", explode: true }),
  );
});

test("the client runs inside a Worker, over a service binding", async () => {
  const { key } = await shop.publicKey(HIDE_COST);
  await shop.record({ name: "Mug", cost_price: 4 });
  const contents = `import { Client } from "fyso-gateway/client";
    export default { async fetch(request, env) {
      const gateway = new Client({ url: "https://gateway", credential: env.KEY, fetch: env.GATEWAY.fetch.bind(env.GATEWAY) });
      return Response.json((await gateway.records("products").list()).items.map(Object.keys));
    } };`;
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    format: "esm",
    write: false,
  });
  const worker = newMiniflare({
    compatibilityDate,
    modulesRoot: ROOT,
    modules: [esModule("shop.js", outputFiles[0].text)],
    bindings: { KEY: key },
    serviceBindings: { GATEWAY: { external: { address: new URL(gateway.visitor.url).host, http: {} } } },
  });
  onTestFinished(() => worker.dispose());
  expect(await (await worker.dispatchFetch("http://shop/")).json()).toEqual([["id", "name", "createdAt", "updatedAt"]]);
});
