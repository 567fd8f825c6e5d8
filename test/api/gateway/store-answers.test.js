import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { refusalOf } from "../../support/http.js";
import { json, listOf } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";
import { HIDE_COST, PRODUCTS } from "../../support/workspace.js";

const { gateway, shop, store } = await useGateway({ outsideStore: true });

const text = (status, body, headers) => (response) =>
  response.writeHead(status, { "Content-Type": "text/html", ...headers }).end(body);

test("a store's 429 to a search by a caller with hidden fields stays a 429", async () => {
  const { caller } = await shop.publicKey(HIDE_COST);
  store.answer = json({ success: false, error: { code: "RATE_LIMITED", message: "Slow down" } }, 429, {
    "Retry-After": "7",
  });
  expect(await caller.get(`${PRODUCTS}?search=mug`)).toMatchObject({ status: 429, headers: { "retry-after": "7" } });
});

test.each([
  [429, "RATE_LIMITED", "<p>cost_price</p>"],
  [503, "UNAVAILABLE", "<p>cost_price</p>"],
  [503, "UNAVAILABLE", ""],
])("a %i that is not JSON reaches such a caller as %s, with Retry-After", async (status, code, body) => {
  const { caller } = await shop.publicKey(HIDE_COST);
  store.answer = text(status, body, { "Retry-After": "30" });
  const answer = await caller.get(PRODUCTS);
  expect(answer).toMatchObject({ status, error: { code }, headers: { "retry-after": "30" } });
  expect(answer.text).not.toContain("cost_price");
});

test.each([520, 525, 530])("Cloudflare's %i means that the store could not be reached", async (status) => {
  store.answer = text(status, "error code: 1016");
  const answer = await shop.admin.get(PRODUCTS);
  expect(answer).toMatchObject({ status: 502, error: { message: expect.stringContaining("could not be reached") } });
  await expect
    .poll(() => gateway.logs.find((line) => line.includes(answer.error.requestId)))
    .toContain(`status ${status}`);
});

test("the store's own address in a header becomes the gateway's path, or is dropped", async () => {
  store.answer = json({ success: true, data: {} }, 201, {
    Location: `${store.url}/v1${PRODUCTS}/7`,
    "Content-Location": `${store.url}/internal/7`,
    Link: `</v1${PRODUCTS}?page=2>; rel="next", <${store.url}/debug>; rel="help", <https://cdn.example/a,b>; rel="icon"`,
  });
  const { headers } = await shop.admin.post(PRODUCTS, {});
  expect(headers.location).toBe(`${PRODUCTS}/7`);
  expect(headers).not.toHaveProperty("content-location");
  expect(headers.link).toBe(`<${PRODUCTS}?page=2>; rel="next", <https://cdn.example/a,b>; rel="icon"`);
});

test("a page may read the ETag", async () => {
  store.answer = json(listOf([]), 200, { ETag: '"v1"' });
  const { headers } = await shop.admin.with({ Origin: "https://shop.example" }).get(PRODUCTS);
  expect(headers.etag).toBe('"v1"');
  expect(headers["access-control-expose-headers"].split(", ")).toContain("ETag");
});

test("a compressed body is refused by name, declared or not, and none of it is sent on", async () => {
  const declared = shop.admin.with({ "Content-Encoding": "gzip" });
  const attempts = [
    [declared, PRODUCTS],
    [shop.admin, PRODUCTS],
    [declared, "/api/entities/products/upload"],
    [declared, "/api/roles"],
  ];
  for (const [caller, path] of attempts) {
    const answer = await caller.post(path, gzipSync("{}"));
    expect(await refusalOf(answer)).toBe("400 VALIDATION_ERROR");
    expect(answer.error.message).toContain("gzip");
  }
  expect(store.requests).toEqual([]);
});
