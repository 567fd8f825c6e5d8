import { expect, test } from "vitest";
import { ROOT } from "../../support/bundle.js";
import { ok, statusOf, tally, times } from "../../support/http.js";
import { bundleOfRelease } from "../../support/released-code.js";
import { compatibilityDate, esModule } from "../../support/runtime.js";
import { useGateway } from "../../support/suite.js";
import { LOGIN, ORDERS } from "../../support/workspace.js";

/** A release's own object, from the history. As a service it stands in for the PostgreSQL Worker, which shares its engine. */
function releasedStore(commit, objectPath) {
  const contents = `export { EmbeddedStore } from "./${objectPath}";
    export default { fetch: (request, env) => env.STORE.getByName(request.headers.get("X-Tenant-ID")).fetch(request) };`;
  return {
    name: commit,
    compatibilityDate,
    modulesRoot: ROOT,
    modules: [esModule(`${commit}.js`, bundleOfRelease(commit, contents))],
    durableObjects: { STORE: { className: "EmbeddedStore", useSQLite: true } },
  };
}

const withObjectOf = (scriptName) => (worker) => ({
  ...worker,
  durableObjects: {
    ...worker.durableObjects,
    EMBEDDED_STORE: { className: "EmbeddedStore", useSQLite: true, scriptName },
  },
});

const withServiceOf = (name) => (worker) => ({
  ...worker,
  bindings: { ...worker.bindings, RECORD_STORE_ROW_FILTERS: "true", RECORD_STORE_KIND: "postgres" },
  serviceBindings: { RECORD_STORE: name },
});

const releasedLimiter = {
  name: "released-limiter",
  compatibilityDate,
  modulesRoot: ROOT,
  modules: [esModule("limiter.js", bundleOfRelease("5e4660f", `export { Limiter } from "./src/limiter/object.ts";`))],
  durableObjects: { LIMITER: { className: "Limiter", useSQLite: true } },
};

const withReleasedLimiter = (worker) => ({
  ...worker,
  durableObjects: {
    ...worker.durableObjects,
    LIMITER: { className: "Limiter", useSQLite: true, scriptName: releasedLimiter.name },
  },
});

const SETUPS = [
  (worker) => worker,
  withObjectOf("de6dfab"),
  withObjectOf("5e4660f"),
  withServiceOf("5e4660f"),
  withReleasedLimiter,
];

const { gateway, shop } = await useGateway({
  isolates: SETUPS.length,
  adjust: (worker, index) => SETUPS[index](worker),
  others: [
    releasedStore("de6dfab", "src/store/object.ts"),
    releasedStore("5e4660f", "src/stores/embedded/object.ts"),
    releasedLimiter,
  ],
});
const [, firstObject, secondObject, secondService, secondLimiter] = gateway.isolates;

const ALL = ["read", "create", "update", "delete"];
const OWN = { orders: { actions: ALL, rowFilter: "customerId == $currentUser" } };

async function expectPutOff(answering) {
  const { status, headers, error } = await answering;
  expect([status, headers["retry-after"], error.message]).toEqual([503, "5", expect.stringContaining("upgraded")]);
}

test("the first release's object does nothing for a caller under a row rule", async () => {
  const admin = shop.admin.via(firstObject);
  const order = await ok(admin.post(ORDERS, { customerId: "another" }));
  const shopper = (await shop.user({ permissions: { entities: OWN } })).caller.via(firstObject);
  await expectPutOff(shopper.delete(`${ORDERS}/${order.id}`));
  await expectPutOff(shopper.patch(`${ORDERS}/${order.id}`, { note: "mine" }));
  await expectPutOff(shopper.post(ORDERS, {}));
  await expectPutOff(shopper.get(ORDERS));
  expect((await ok(admin.get(ORDERS))).items).toEqual([order]);
  expect(await statusOf(admin.get(`${ORDERS}/none`))).toBe(404);
});

test.each([
  ["the first release's object", firstObject],
  ["the second release's object", secondObject],
  ["the second release's Worker", secondService],
])("%s makes no update under maxRecordBytes, and serves the rest", async (_, isolate) => {
  await shop.settings({ maxRecordBytes: 2000 });
  const caller = (await shop.platformKey({ orders: ALL })).caller.via(isolate);
  const order = await ok(caller.post(ORDERS, { a: "x".repeat(1500) }));
  await expectPutOff(caller.patch(`${ORDERS}/${order.id}`, { b: "x".repeat(1500) }));
  expect((await ok(caller.get(ORDERS))).items).toEqual([order]);
  await ok(caller.delete(`${ORDERS}/${order.id}`));
});

test("row rules go on working with the second release's Worker, which had them from its start", async () => {
  const other = await ok(shop.admin.via(secondService).post(ORDERS, { customerId: "another" }));
  const shopper = (await shop.user({ permissions: { entities: OWN } })).caller.via(secondService);
  const own = await ok(shopper.post(ORDERS, {}));
  expect(await statusOf(shopper.delete(`${ORDERS}/${other.id}`))).toBe(404);
  expect((await ok(shopper.get(ORDERS))).items).toEqual([own]);
});

test("today's object serves a released gateway's request, and refuses that of a later revision", async () => {
  const object = (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id);
  const post = (prefix) => object.fetch(`https://record-store${prefix}${ORDERS}`, { method: "POST", body: "{}" });
  const released = await post("");
  const later = await post(`/revision/${Number(released.headers.get("X-Fyso-Revision")) + 1}`);
  expect([released.status, later.status]).toEqual([201, 404]);
  const { data, headers } = await shop.admin.get(ORDERS);
  expect([data.total, headers["x-fyso-revision"]]).toEqual([1, undefined]);
});

test.each([
  ["the first release's object", firstObject],
  ["the second release's object", secondObject],
  ["the second release's Worker", secondService],
])("%s does nothing with a condition, a key or a request of the catalogue", async (_, isolate) => {
  const admin = shop.admin.via(isolate);
  const order = await ok(admin.post(ORDERS, { note: "first" }));
  const path = `${ORDERS}/${order.id}`;
  await expectPutOff(admin.with({ "If-Match": '"other"' }).patch(path, { note: "second" }));
  await expectPutOff(admin.with({ "If-Unmodified-Since": "2000-01-01T00:00:00Z" }).delete(path));
  await expectPutOff(admin.with({ "Idempotency-Key": "k" }).post(ORDERS, {}));
  await expectPutOff(admin.patch(`${path}?unset=note`, { note: null }));
  await expectPutOff(admin.get(`${ORDERS}?search=first&searchFields=title`));
  await expectPutOff(admin.get("/api/entities/orders/values?field=note"));
  await expectPutOff(admin.delete("/api/entities/orders"));
  expect((await ok(admin.get(ORDERS))).items).toEqual([order]);
});

test("a record from before versions has an ETag, which also changes when a released object updates it", async () => {
  const object = (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id);
  const path = `${ORDERS}/${(await shop.record({}, "orders")).id}`;
  const patch = (etag) => statusOf(shop.admin.with({ "If-Match": etag }).patch(path, {}));
  const etag = async () => (await shop.admin.get(path)).headers.etag;
  await object.query("UPDATE records SET version = NULL");
  const unversioned = await etag();
  expect([await patch(unversioned), await patch(unversioned)]).toEqual([200, 412]);

  const before = await etag();
  await object.query("UPDATE records SET body = body");
  expect([await patch(before), await patch(await etag())]).toEqual([412, 200]);
});

test("the second release's limiter, which cannot take an attempt back, still throttles logins with a 429", async () => {
  const guest = shop.guest.via(secondLimiter).with({ "CF-Connecting-IP": "203.0.113.7" });
  const guess = () => guest.post(LOGIN, { email: "nobody@example.com", password: "wrong" });
  expect(tally(await times(60, guess))).toEqual({ 401: 10, 429: 50 });
  expect(await statusOf(guess())).toBe(429);
});
