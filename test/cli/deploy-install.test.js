import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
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

test("no comment in a migration has a quote or a semicolon, which D1 might take for SQL", () => {
  const files = ["schema.sql", ...readdirSync(join(ROOT, "migrations")).map((name) => `migrations/${name}`)];
  const comments = files.flatMap(
    (file) => readFileSync(join(ROOT, file), "utf8").match(/--.*|\/\*[\s\S]*?\*\//g) ?? [],
  );
  expect(comments.length).toBeGreaterThan(0);
  expect(comments.filter((comment) => /['"`;]/.test(comment))).toEqual([]);
});
