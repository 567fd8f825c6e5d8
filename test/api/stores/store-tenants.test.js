import { afterAll, beforeEach, expect, test } from "vitest";
import { BUNDLE, ROOT } from "../../support/bundle.js";
import { ok, statusOf } from "../../support/http.js";
import { modulesOf } from "../../support/modules.js";
import { compatibilityDate, esModule, startGateway } from "../../support/runtime.js";
import { json, listOf, startStore } from "../../support/store.js";
import { createWorkspace, PRODUCTS, PUBLISHED, READ_PRODUCTS } from "../../support/workspace.js";

const store = await startStore();
const withVars = (vars) => (worker) => ({ ...worker, bindings: { ...worker.bindings, ...vars } });

const VARIANTS = {
  usual: (worker) => worker,
  shortened: withVars({ RECORD_STORE_TENANTS: "legacy" }),
  unset: withVars({ RECORD_STORE_TENANTS: "" }),
  bound: (worker) => ({
    ...withVars({ RECORD_STORE_KIND: "postgres" })(worker),
    serviceBindings: { RECORD_STORE: "store" },
  }),
  spaced: withVars({ RECORD_STORE_TENANTS: "legacy other" }),
  trailing: withVars({ RECORD_STORE_TENANTS: "legacy," }),
  mapped: withVars({ RECORD_STORE_MAPPED_TENANTS: "*,legacy" }),
  // The plain bundle, since the probe supplies this binding.
  unbound: ({ durableObjects: { LIMITER }, ...worker }) => ({
    ...worker,
    modules: modulesOf(BUNDLE),
    durableObjects: { LIMITER },
  }),
};

const BOUND_STORE = 'export default { fetch: () => Response.json({ success: true, data: "from the binding" }) }';

const gateway = await startGateway({
  isolates: Object.keys(VARIANTS).length,
  vars: {
    RECORD_STORE_URL: store.url,
    RECORD_STORE_TOKEN: "the store's token",
    RECORD_STORE_STRICT: "true",
    RECORD_STORE_TENANTS: "other, Legacy, moved",
  },
  adjust: (worker, index) => Object.values(VARIANTS)[index](worker),
  others: [{ name: "store", compatibilityDate, modulesRoot: ROOT, modules: [esModule("store.js", BOUND_STORE)] }],
});
afterAll(async () => {
  await gateway.stop();
  store.stop();
});
beforeEach(store.reset);

const isolate = (name) => gateway.isolates[Object.keys(VARIANTS).indexOf(name)];

const [listed, unlisted] = [await createWorkspace(gateway, "legacy"), await createWorkspace(gateway, "legacy-2")];
await unlisted.record({ name: "Mug", published: true });
await unlisted.record({ name: "Draft", published: false });

test("only a listed tenant reaches the outside store, and the others have the embedded one", async () => {
  store.answer = json(listOf([{ id: "1", name: "Old stock" }]));
  expect((await ok(unlisted.admin.get(PRODUCTS))).total).toBe(2);
  expect(await statusOf(unlisted.admin.post("/api/entities/notes/records", { text: "Mine" }))).toBe(201);
  expect(store.requests).toEqual([]);

  expect((await ok(listed.admin.get(PRODUCTS))).items).toEqual([{ id: "1", name: "Old stock" }]);
  expect(store.requests).toMatchObject([
    { headers: { authorization: "Bearer the store's token", "x-tenant-slug": "legacy" } },
  ]);
});

test("unset, it means every tenant", async () => {
  expect((await ok(unlisted.admin.via(isolate("unset")).get(PRODUCTS))).total).toBe(0);
  expect(store.requests).toHaveLength(1);
});

test("it holds for a store behind the binding too", async () => {
  expect(await ok(listed.admin.via(isolate("bound")).get(PRODUCTS))).toBe("from the binding");
  expect((await ok(unlisted.admin.via(isolate("bound")).get(PRODUCTS))).total).toBe(2);
});

test("row rules, conditions, resolve and strictness go by the tenant's store", async () => {
  async function abilitiesOf({ publicKey, admin }) {
    const [ruled, plain] = [await publicKey(PUBLISHED), await publicKey(READ_PRODUCTS)];
    return {
      rule: await statusOf(ruled.caller.get(PRODUCTS)),
      resolve: await statusOf(plain.caller.get(`${PRODUCTS}?resolve=true`)),
      ownPath: await statusOf(plain.caller.get("/api/entities/products/report")),
      ...(await ok(admin.get("/api/metadata/store"))),
    };
  }
  expect(await abilitiesOf(listed)).toEqual({ rule: 403, resolve: 403, ownPath: 403, conditions: false });
  expect(await abilitiesOf(unlisted)).toEqual({ rule: 200, resolve: 200, ownPath: 404, conditions: true });
  expect(store.requests).toEqual([]);
});

test("no read runs ahead of a refusal to the outside store", async () => {
  const { caller } = await listed.publicKey(READ_PRODUCTS, { allowedOrigins: ["https://shop.example.com"] });
  expect(await statusOf(caller.with({ Origin: "https://elsewhere.example.com" }).get(PRODUCTS))).toBe(403);
  expect(store.requests).toEqual([]);
});

async function removed({ id, slug }, variant) {
  const [operator, path] = [gateway.operator.via(isolate(variant)), `/api/auth/tenants/${id}`];
  await ok(operator.patch(path, { isActive: false }));
  return operator.send("DELETE", path, { confirm: slug });
}

test("a listed tenant is not deleted, and a deletion tells of records in the outside store", async () => {
  const other = await createWorkspace(gateway, "other");
  expect(await removed(other, "usual")).toMatchObject({
    status: 409,
    error: { message: expect.stringMatching(/^RECORD_STORE_TENANTS names .* outside store will remain/) },
  });
  expect(await ok(removed(other, "shortened"))).toMatchObject({ outsideRecordsRemain: true });
  expect(await ok(removed(await createWorkspace(gateway), "unset"))).toMatchObject({ outsideRecordsRemain: true });
  expect(await ok(removed(await createWorkspace(gateway), "usual"))).toMatchObject({ outsideRecordsRemain: false });
  expect(store.requests).toEqual([]);
});

test("a deletion tells of the outside store in which the hourly job once saw the tenant", async () => {
  const [moved, embedded] = [await createWorkspace(gateway, "moved"), await createWorkspace(gateway)];
  await gateway.visitor.via(isolate("usual")).post("/__probe", { runScheduled: true });
  expect(await ok(removed(moved, "shortened"))).toMatchObject({ outsideRecordsRemain: true });
  expect(await ok(removed(embedded, "shortened"))).toMatchObject({ outsideRecordsRemain: false });
});

test.each([
  ["spaced", "RECORD_STORE_TENANTS must be tenants' slugs with commas"],
  ["trailing", "RECORD_STORE_TENANTS must be tenants' slugs with commas"],
  ["mapped", "RECORD_STORE_MAPPED_TENANTS must be tenants' slugs with commas"],
  ["unbound", "the binding EMBEDDED_STORE is missing"],
])("a wrong set-up (%s) is a 503 that names it", async (name, words) => {
  expect(await listed.admin.via(isolate(name)).get(PRODUCTS)).toMatchObject({
    status: 503,
    error: { message: expect.stringContaining(words) },
  });
});
