import { readdirSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { readConfig } from "../../src/cli/wrangler/config.ts";
import { ROOT } from "../support/bundle.js";
import { Refusal } from "../support/cloudflare/api.js";
import { GATEWAY, ownConfig, refusalOf, succeeds } from "../support/cloudflare/deploying.js";
import { keyring, startFirstRelease, storage } from "../support/cloudflare/first-release.js";

vi.setConfig({ testTimeout: 300_000 });

const SHIPPED = readConfig(join(ROOT, "wrangler.toml"));

// The tests share one account, and run in order.
let account;
beforeAll(async () => {
  account = await startFirstRelease();
  return account.stop;
});

const gateway = () => account.workers[GATEWAY];
const secrets = () => gateway().bindings.filter(({ type }) => type === "secret_text");

test("an upgrade that cannot list the secrets uploads nothing", async () => {
  const untouched = await startFirstRelease();
  untouched.faults[`GET /workers/scripts/${GATEWAY}/secrets`] = new Refusal(400, 10013, "Later");
  const result = await untouched.deploy().finally(untouched.stop);
  expect(result).toMatchObject({ status: 1, stderr: expect.stringContaining("Later") });
  expect(untouched.uploads).toEqual([]);
});

test("the first release is upgraded with its own wrangler.toml, and keeps its bindings, secrets and tenants", async () => {
  const before = structuredClone(gateway().bindings);
  const config = ownConfig(account, {}, "test/fixtures/first-release/wrangler.toml");
  const { OPERATOR_TOKEN } = keyring.vars;
  const { stdout, stderr } = await succeeds(account.deploy([...config, "--tenant", "second"], { OPERATOR_TOKEN }));
  expect(stderr).toBe("");
  expect(stdout).not.toContain(OPERATOR_TOKEN);
  expect(gateway().metadata.code_update_strategy).toEqual({ mode: "immediate" });
  expect(gateway().bindings).toHaveLength(before.length + 1);
  const { type, text } = account.binding(GATEWAY, "SECRETS_KEY");
  expect([type, text.length, stdout.includes(text)]).toEqual(["secret_text", 64, false]);
  for (const binding of before) expect(account.binding(GATEWAY, binding.name)).toMatchObject(binding);
  expect([account.databases.length, account.namespaces.length]).toEqual([1, 1]);

  const database = await account.database(account.databases[0].uuid);
  const applied = await database.prepare("SELECT name FROM d1_migrations ORDER BY id").raw();
  expect(applied.flat()).toEqual(readdirSync(join(ROOT, "migrations")));
  const { items } = await account.client(GATEWAY, OPERATOR_TOKEN).page("GET /api/auth/tenants");
  const slugs = (tenants) => tenants.map(({ slug }) => slug).sort();
  expect(slugs(items)).toEqual(slugs(storage.database.tables.tenants));
  const body = { email: keyring.users.owner.email, password: keyring.password };
  const admin = account.client(GATEWAY, keyring.credentials.apiKey);
  expect((await admin.call("POST /api/auth/tenant/login", { body })).user.role).toBe("owner");
});

test("SECRETS_KEY is made beside a lone SECRETS_KEY_PREVIOUS, and never replaced, even as a plain variable", async () => {
  const previous = Object.assign(account.binding(GATEWAY, "SECRETS_KEY"), { name: "SECRETS_KEY_PREVIOUS" }).text;
  const chosen = "c".repeat(32);
  expect((await succeeds(account.deploy([], { SECRETS_KEY: chosen }))).stdout).toContain("Keep SECRETS_KEY_PREVIOUS");
  account.binding(GATEWAY, "SECRETS_KEY").type = "plain_text";
  await succeeds(account.deploy([], { SECRETS_KEY: "d".repeat(32) }));
  const texts = ["SECRETS_KEY", "SECRETS_KEY_PREVIOUS"].map((name) => account.binding(GATEWAY, name).text);
  expect(texts).toEqual([chosen, previous]);
  account.binding(GATEWAY, "SECRETS_KEY").type = "secret_text";
});

test("a bare `wrangler deploy` gives objects their new code at once too", () => {
  expect(SHIPPED.durable_objects.code_update_strategy).toEqual({ mode: "immediate" });
});

describe("with a record store and routes", () => {
  const route = (pattern) => ({ pattern, zone_name: "example.com" });
  const own = { services: [{ binding: "RECORD_STORE", service: "my-store" }], routes: [route("api.example.com/*")] };

  test("a deployment needs no --url, and shows wrangler's warnings once", async () => {
    account.workers["my-store"] = { code: "export default { fetch: () => new Response() };", bindings: [] };
    const before = secrets();
    const { stdout, stderr } = await succeeds(account.deploy(ownConfig(account, { ...own, misspelt: true })));
    expect(stdout).toMatch(/not checked.*--url.*Done/s);
    expect(stderr.match(/misspelt/g)).toHaveLength(1);
    expect(stderr).toContain("workers_dev");
    expect(gateway()).toMatchObject({ workersDev: false, routes: own.routes });
    expect(secrets()).toEqual(before);
    expect(account.binding(GATEWAY, "RECORD_STORE_STRICT").text).toBe("true");
  });

  test("an upgrade takes no other Worker's custom domain, keeps its own, and leaves a store in use as lax as it was", async () => {
    gateway().bindings = gateway().bindings.filter(({ name }) => name !== "RECORD_STORE_STRICT");
    const domain = { id: "1", hostname: "shop.example.com", zone_name: "example.com", service: "my-store" };
    account.domains = [domain];
    const config = ownConfig(account, {
      ...own,
      routes: [...own.routes, { pattern: domain.hostname, custom_domain: true }],
      durable_objects: { ...SHIPPED.durable_objects, code_update_strategy: { mode: "deferred" } },
    });
    expect(await refusalOf(account, config)).toContain("take shop.example.com from the Worker my-store");

    domain.service = GATEWAY;
    await succeeds(account.deploy(config));
    expect(account.binding(GATEWAY, "RECORD_STORE_STRICT")).toBeUndefined();
    expect(gateway().metadata.code_update_strategy).toEqual({ mode: "immediate" });
  });

  test("an upgrade without --config is refused, with what it would do and the fix", async () => {
    expect(await refusalOf(account)).toMatch(
      /remove the binding RECORD_STORE \(service: my-store\).*workers.dev address on.*--config FILE.*--allow-change RECORD_STORE --allow-change workers.dev\n/s,
    );
  });

  test("so is one that loses what was added in the dashboard, or points a binding elsewhere", async () => {
    gateway().deployedFrom = "dash";
    gateway().bindings.push({ name: "AUDIT", type: "service", service: "my-store" });
    gateway().routes.unshift(route("a.example.com/*"));
    const services = [{ binding: "RECORD_STORE", service: "another" }];
    const config = ownConfig(account, { ...own, services, keep_vars: false, database: { database_name: "empty" } });
    const reason = await refusalOf(account, [...config, "--allow-change", "MAIL_FROM"]);
    expect(reason.match(/(?<=--allow-change )\S+/g).sort()).toEqual([
      '"a.example.com/*"',
      "AUDIT",
      "DB",
      "RECORD_STORE",
    ]);
  });

  test("--allow-change lets it through", async () => {
    const flags = ["RECORD_STORE", "AUDIT", "workers.dev"].flatMap((name) => ["--allow-change", name]);
    const { stdout } = await succeeds(account.deploy(flags));
    expect(stdout).toMatch(/will remove the binding RECORD_STORE.*Tenants are left as they are/s);
    expect(gateway().bindings.filter(({ type }) => type === "service")).toEqual([]);
    expect(gateway().workersDev).toBe(true);
    expect(gateway().routes).toHaveLength(2);
  });
});
