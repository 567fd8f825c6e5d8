import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { ROOT } from "../support/bundle.js";
import { startAccount } from "../support/cloudflare/account.js";
import { Refusal } from "../support/cloudflare/api.js";
import { GATEWAY, keyIn, ownConfig, refusalOf, succeeds } from "../support/cloudflare/deploying.js";

vi.setConfig({ testTimeout: 300_000 });

const UPLOAD = `PUT /workers/scripts/${GATEWAY}`;

async function newAccount(state) {
  const account = await startAccount(state);
  onTestFinished(account.stop);
  return account;
}

const textsUnder = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), "utf8"))
    .join();

test("an install migrates before it uploads, and its key and owner work, also with wrangler's debug log on", async () => {
  const account = await newAccount();
  const env = { WRANGLER_LOG: "debug", CLOUDFLARE_API_TOKEN: "a-telltale-token" };
  const { stdout, stderr } = await succeeds(account.deploy(["--owner-email", "owner@example.com"], env));
  expect(stderr).toBe("");
  expect(account.changes().join("\n")).toMatch(
    /^POST \/d1\/database\n.*\/query\n.*PUT \/workers\/scripts\/[\w-]+\n(?!.*query)/s,
  );

  const [operatorToken, jwtSecret] = ["OPERATOR_TOKEN", "JWT_SECRET"].map(
    (name) => account.binding(GATEWAY, name).text,
  );
  expect(stdout).toContain(operatorToken);
  for (const secret of [jwtSecret, env.CLOUDFLARE_API_TOKEN]) expect(stdout).not.toContain(secret);
  const leftBehind = textsUnder(account.home);
  expect([operatorToken, jwtSecret, env.CLOUDFLARE_API_TOKEN].filter((text) => leftBehind.includes(text))).toEqual([]);

  const body = { email: "owner@example.com", password: /password (\w+)/.exec(stdout)[1] };
  const { user } = await account.client(GATEWAY, keyIn(stdout)).call("POST /api/auth/tenant/login", { body });
  expect(user.role).toBe("owner");
});

test("a failed first upload can be repeated, here in the EU and with a token that cannot list accounts", async () => {
  const account = await newAccount({ canListAccounts: false, faults: { [UPLOAD]: new Refusal(400, 10013, "Later") } });
  const config = ownConfig(account, { database: { jurisdiction: "eu" } });
  const env = { CLOUDFLARE_ACCOUNT_ID: account.accounts[0].id, OPERATOR_TOKEN: "o".repeat(32) };
  expect(await account.deploy(config, env)).toMatchObject({ status: 1, stderr: expect.stringContaining("Later") });
  expect(account.namespaces).toHaveLength(1);

  account.faults = {};
  const { stdout } = await succeeds(account.deploy(config, env));
  expect(account.databases).toMatchObject([{ name: GATEWAY, jurisdiction: "eu" }]);
  expect(account.namespaces).toMatchObject([{ id: account.binding(GATEWAY, "ALLOWLISTS").namespace_id }]);
  expect(account.binding(GATEWAY, "OPERATOR_TOKEN").text).toBe(env.OPERATOR_TOKEN);
  expect(stdout).not.toContain(env.OPERATOR_TOKEN);
  expect((await account.client(GATEWAY, keyIn(stdout)).records("notes").list()).total).toBe(0);
});

test("a missing login or workers.dev subdomain is named before anything is made", async () => {
  const account = await newAccount({ subdomain: undefined });
  expect(await refusalOf(account, [], { CLOUDFLARE_API_TOKEN: undefined })).toContain("npx wrangler login");
  expect(await refusalOf(account)).toContain("needs a workers.dev subdomain first");
});

describe("a custom domain", () => {
  const [SHOP, BLOG, FREE] = ["shop.example.com", "blog.example.com", "free.example.com"];
  const inUse = () => ({ dnsRecords: [SHOP], domains: [{ id: "1", hostname: BLOG, service: "blog" }] });
  const routeTo = (pattern) => ({ pattern, custom_domain: true });

  test("that is in use, or cannot be checked, stops an install before anything is made", async () => {
    const account = await newAccount(inUse());
    const config = ownConfig(account, { routes: [SHOP, BLOG, FREE].map(routeTo) });
    const reason = await refusalOf(account, config);
    expect(reason).toMatch(/take shop.example.com from its DNS record.*take blog.example.com from the Worker blog/s);
    expect(reason).toContain(`  --allow-change ${SHOP} --allow-change ${BLOG}\n`);

    account.faults[`POST /workers/scripts/${GATEWAY}/domains/changeset`] = new Refusal(403, 10000, "Not yours");
    expect(await refusalOf(account, ownConfig(account, { route: routeTo(SHOP) }))).toMatch(/in use: Not yours/);
  });

  test("is checked after a first upload without routes, where Cloudflare tells only of a Worker that exists", async () => {
    const account = await newAccount({ ...inUse(), changesetNeedsWorker: true });
    const vars = { RECORD_STORE_URL: "http://127.0.0.1:9" };
    const config = ownConfig(account, { routes: [SHOP, BLOG].map(routeTo), vars, keep_vars: false });
    const { status, stderr } = await account.deploy([...config, "--allow-change", SHOP]);
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/without its routes.*take blog/s) });
    expect(stderr).not.toContain(SHOP);
    expect(account).toMatchObject({ ...inUse(), workers: { [GATEWAY]: { workersDev: false } } });
    expect(account.binding(GATEWAY, "RECORD_STORE_STRICT").text).toBe("true");

    await succeeds(account.deploy([...config, "--allow-change", SHOP, "--allow-change", BLOG]));
    expect(account).toMatchObject({ dnsRecords: [], domains: [{ service: GATEWAY }, { service: GATEWAY }] });
    expect(account.binding(GATEWAY, "RECORD_STORE_STRICT").text).toBe("true");
  });

  test("that is free is attached by such an install", async () => {
    const account = await newAccount({ changesetNeedsWorker: true });
    const strictness = ["--var", "RECORD_STORE_URL:http://127.0.0.1:9", "--var", "RECORD_STORE_STRICT:false"];
    await succeeds(account.deploy([...ownConfig(account, { route: routeTo(FREE) }), ...strictness]));
    expect(account.domains).toMatchObject([{ hostname: FREE, service: GATEWAY }]);
    expect(account.namespaces).toHaveLength(1);
    expect(account.binding(GATEWAY, "RECORD_STORE_STRICT").text).toBe("false");
  });
});

test("no comment in a migration has a quote or a semicolon, which D1 might take for SQL", () => {
  const files = ["schema.sql", ...readdirSync(join(ROOT, "migrations")).map((name) => `migrations/${name}`)];
  const comments = files.flatMap(
    (file) => readFileSync(join(ROOT, file), "utf8").match(/--.*|\/\*[\s\S]*?\*\//g) ?? [],
  );
  expect(comments.length).toBeGreaterThan(0);
  expect(comments.filter((comment) => /['"`;]/.test(comment))).toEqual([]);
});
