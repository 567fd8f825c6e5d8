import { readFileSync, writeFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { STEPS } from "../../src/cli/deploy-steps.ts";
import { CliError } from "../../src/cli/errors.ts";
import { ok } from "../support/http.js";
import { startGateway } from "../support/runtime.js";

// No test can reach Cloudflare. Wrangler is therefore stood in for, with the answers that its source gives, and an
// "upload" starts the real bundle locally with the uploaded secrets. What this shows is the order and the decisions.

function newAccount() {
  const account = { databases: [], secrets: undefined, commands: [], said: [] };

  async function upload(args, env) {
    const file = args.includes("--secrets-file") && args[args.indexOf("--secrets-file") + 1];
    account.secrets = { ...account.secrets, ...(file && JSON.parse(readFileSync(file, "utf8"))) };
    if (!account.gateway) {
      account.gateway = await startGateway({ vars: account.secrets });
      onTestFinished(account.gateway.stop);
    }
    writeFileSync(
      env.WRANGLER_OUTPUT_FILE_PATH,
      '{"type":"wrangler-session"}\n{"type":"deploy","targets":["schedule: 17 * * * *"]}\n',
    );
  }

  async function wrangler(args, env) {
    const command = args.slice(0, args[0] === "deploy" ? 1 : 2).join(" ");
    account.commands.push(command);
    if (command === account.failing) throw new CliError("wrangler failed:\nA request to the Cloudflare API failed.");
    if (command === "deployments status" && !account.secrets) throw new CliError("No such Worker [code: 10007]");
    if (command === "deployments status") return '{"versions":[{"version_id":"1","percentage":100}]}';
    if (command === "versions view") return '{"resources":{"bindings":[]}}';
    if (command === "d1 list") return JSON.stringify(account.databases);
    if (command === "d1 create") account.databases.push({ name: args[2] });
    if (command === "deploy") await upload(args, env);
    if (command !== "secret list") return "";
    if (!account.secrets) throw new CliError('wrangler secret failed:\n✘ [ERROR] Worker "fyso-gateway" not found.');
    return JSON.stringify(Object.keys(account.secrets).map((name) => ({ name })));
  }

  account.deploy = async (options) => {
    Object.assign(account, { commands: [], said: [] });
    const deployment = {
      wrangler,
      say: (text) => account.said.push(text),
      config: { name: "fyso-gateway" },
      database: "fyso-gateway",
      vars: {},
      tenant: "first",
      ...options,
    };
    for (const { applies, run } of STEPS) {
      if (applies && !applies(deployment)) continue;
      deployment.url = account.gateway?.visitor.url;
      await run(deployment);
    }
  };
  return account;
}

test("a first install migrates before it uploads, and ends with a tenant whose key and owner work", async () => {
  const account = newAccount();
  await account.deploy({ ownerEmail: "owner@example.com" });
  expect(account.commands).toEqual([
    "whoami --json",
    "deployments status",
    "d1 list",
    "d1 create",
    "d1 migrations",
    "secret list",
    "deploy",
  ]);
  const said = account.said.join("\n");
  expect(said).toContain(account.secrets.OPERATOR_TOKEN);
  expect(said).not.toContain(account.secrets.JWT_SECRET);

  const admin = account.gateway.visitor.as(/fyso_ak_\w+/.exec(said)[0]);
  const login = { email: "owner@example.com", password: /password (\w+)/.exec(said)[1] };
  expect((await ok(admin.post("/api/auth/tenant/login", login))).user.role).toBe("owner");
});

test("an upgrade keeps the database, the secrets and the tenants, and stops if it cannot list the secrets", async () => {
  const account = newAccount();
  const operatorToken = "o".repeat(32);
  await account.deploy({ operatorToken });
  expect(account.said.join()).not.toContain(operatorToken);
  const secrets = { ...account.secrets };

  await account.deploy();
  expect(account.commands).toEqual([
    "whoami --json",
    "deployments status",
    "versions view",
    "d1 list",
    "d1 migrations",
    "secret list",
    "deploy",
  ]);
  await account.deploy({ operatorToken, tenant: "second" });
  expect(await ok(account.gateway.visitor.as(operatorToken).get("/api/auth/tenants"))).toMatchObject([
    { slug: "first" },
  ]);

  account.failing = "secret list";
  await expect(account.deploy()).rejects.toThrow("Cloudflare API failed");
  expect(account.secrets).toEqual(secrets);
});
