import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../../support/bundle.js";
import { ok, statusOf } from "../../support/http.js";
import { compatibilityDate, esModule, migrate, migrations, SECRETS, startGateway } from "../../support/runtime.js";
import { createWorkspace, LOGIN, PRODUCTS } from "../../support/workspace.js";

async function started(options) {
  const gateway = await startGateway(options);
  onTestFinished(gateway.stop);
  return gateway;
}

test("a missing secret, a bad setting or a missing binding is a 503 that names it", async () => {
  const changes = [
    { OPERATOR_TOKEN: "" },
    { JWT_SECRET: "short" },
    { ACCESS_LEASE_MS: "soon" },
    { RECORD_STORE_URL: "store" },
  ];
  const gateway = await started({
    isolates: 5,
    adjust: (worker, index) =>
      changes[index]
        ? { ...worker, bindings: { ...worker.bindings, ...changes[index] } }
        : { ...worker, kvNamespaces: {} },
  });
  for (const [index, name] of [...changes.flatMap(Object.keys), "ALLOWLISTS"].entries()) {
    for (const path of ["/health", "/api/auth/tenants"]) {
      const answer = await gateway.operator.via(gateway.isolates[index]).get(path);
      expect(answer).toMatchObject({ status: 503, error: { message: expect.stringContaining(name) } });
    }
  }
});

test("a missing schema is a 503 that names the fix, until it is applied", async () => {
  const gateway = await started({ schema: false });
  expect(await gateway.visitor.get("/health")).toMatchObject({
    status: 503,
    error: { message: expect.stringContaining("migrations apply") },
  });
  await migrate(gateway.database);
  expect(await statusOf(gateway.visitor.as("rubbish").get("/health"))).toBe(200);
});

test("password reset, mailed codes and verification cannot be enabled until mail is set up", async () => {
  const gateway = await started({ vars: { MAIL_FROM: "" } });
  const { admin, slug } = await createWorkspace(gateway);
  for (const name of ["passwordResetEnabled", "emailCodeEnabled", "requireVerifiedEmail"]) {
    const answer = await admin.put(`/api/auth/tenants/${slug}/settings`, { [name]: true });
    expect(answer.status).toBe(400);
    expect(answer.error.message).toContain("set MAIL_FROM");
  }
});

test("JWT_SECRET_PREVIOUS keeps tokens alive through a rotation, and keys outlive both secrets", async () => {
  const rotated = { JWT_SECRET: "n".repeat(32) };
  const vars = [{}, { ...rotated, JWT_SECRET_PREVIOUS: SECRETS.JWT_SECRET }, rotated];
  const gateway = await started({
    isolates: 3,
    adjust: (worker, index) => ({ ...worker, bindings: { ...worker.bindings, ...vars[index] } }),
  });
  const shop = await createWorkspace(gateway);
  const statuses = (caller) =>
    Promise.all(gateway.isolates.map((isolate) => statusOf(caller.via(isolate).get("/api/auth/me"))));
  expect(await statuses((await shop.user()).caller)).toEqual([200, 200, 401]);
  expect(await statuses(shop.admin)).toEqual([200, 200, 200]);
});

test("the RECORD_STORE binding wins over RECORD_STORE_URL", async () => {
  const script =
    'export default { fetch: (request) => Response.json({ success: true, data: request.headers.get("X-Tenant-Slug") }) }';
  const gateway = await started({
    vars: { RECORD_STORE_URL: "http://127.0.0.1:1" },
    adjust: (worker) => ({ ...worker, serviceBindings: { RECORD_STORE: "store" } }),
    others: [{ name: "store", compatibilityDate, modulesRoot: ROOT, modules: [esModule("store.js", script)] }],
  });
  const shop = await createWorkspace(gateway);
  expect(await ok(shop.admin.get(PRODUCTS))).toBe(shop.slug);
});

test("schema.sql is what the migrations build", () => {
  const schemaOf = (scripts) => {
    const database = new DatabaseSync(":memory:");
    for (const script of scripts) database.exec(script);
    return database.prepare("SELECT name, sql FROM sqlite_schema ORDER BY name").all();
  };
  expect(schemaOf([readFileSync(`${ROOT}/schema.sql`, "utf8")])).toEqual(schemaOf(migrations()));
});

test("a key and a password hash in the first stored format still work", async () => {
  const gateway = await started();
  const shop = await createWorkspace(gateway);
  const [{ id: keyId }, { id: userId, email }] = [await shop.apiKey(), await shop.account()];
  const key = "fyso_ak_ExampleExampleExampleExampleExample000000000d5d831";
  await gateway.database.batch([
    gateway.database
      .prepare("INSERT INTO key_secrets (hash, key_id) VALUES (?, ?)")
      .bind(createHash("sha256").update(key).digest("hex"), keyId),
    gateway.database
      .prepare("UPDATE users SET password_hash = ? WHERE id = ?")
      .bind("scrypt$16384$8$5$YSBmaXhlZCBzYWx0IDE2Yg$HGD6wKjZlZyKTfUZ_Efg2dErdfy-pg6AM-N7NZeV4e4", userId),
  ]);
  expect((await ok(gateway.visitor.as(key).get("/api/auth/me"))).id).toBe(keyId);
  expect((await ok(shop.guest.post(LOGIN, { email, password: "an old password" }))).user.id).toBe(userId);
});
