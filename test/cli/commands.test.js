import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { CLI } from "../support/dev.js";

const run = (args, env) =>
  spawnSync(process.execPath, [CLI, ...args], {
    encoding: "utf8",
    env: { PATH: process.env.PATH, HOME: process.env.HOME, ...env },
  });

test("--help and --version", () => {
  expect(run(["--version"])).toMatchObject({ status: 0, stdout: `${manifest.version}\n` });
  for (const command of ["dev", "mcp", "deploy", "import", "import-users", "export", "backup", "restore"]) {
    expect(run(["--help"]).stdout).toContain(`\n  ${command} `);
    expect(run([command, "--help"])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`Usage: fyso-gateway ${command}`),
    });
  }
});

test.each([
  [["serve"], 'There is no command "serve"'],
  [["dev", "--prot", "1"], "--port N"],
  [["dev", "--port", "http"], "--port takes a number"],
  [["dev", "--var", "A=1"], "--var takes NAME:VALUE"],
  [["mcp"], "Set FYSO_API_KEY and FYSO_API_URL"],
  [["mcp"], "FYSO_API_URL must be the gateway's address", { FYSO_API_KEY: "k", FYSO_API_URL: "localhost:8787" }],
  [["deploy", "--dry-run", "--var", "SECRETS_KEY:x"], "wrangler secret put SECRETS_KEY"],
  [["deploy", "--dry-run", "--var", "JWT_SECRET:x"], "wrangler secret put JWT_SECRET"],
  [["deploy", "--dry-run", "--config", "missing.toml"], "missing.toml cannot be read"],
  [["deploy", "--dry-run", "--tenant", "My Shop"], "--tenant takes a slug"],
  [["deploy", "--dry-run", "--owner-email", "owner"], "--owner-email takes an email address"],
])("%j names the fix, on standard error and without a stack", (args, fix, env) => {
  const { status, stdout, stderr } = run(args, env);
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toContain(fix);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("deploy --dry-run builds the real bundle and prints the steps", () => {
  const { status, stdout } = run(["deploy", "--dry-run"]);
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /Total Upload: .*gzip.*d1 create fyso-gateway.*migrations apply.*wrangler deploy.*first tenant.*nothing was uploaded/s,
  );
});
