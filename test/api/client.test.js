import { build } from "esbuild";
import { Client, GatewayError } from "fyso-gateway/client";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { inLanes } from "../support/http.js";
import { compatibilityDate, esModule, newMiniflare } from "../support/runtime.js";
import { useGateway } from "../support/suite.js";
import { HIDE_COST } from "../support/workspace.js";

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
