import { execSync, spawnSync } from "node:child_process";
import { rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { CLI, freePortPair, livingProcesses, startDev, temporaryFolder } from "../support/dev.js";
import { Caller, ok, refusalOf } from "../support/http.js";
import { LOGIN, PRODUCTS } from "../support/workspace.js";

function newState() {
  const state = temporaryFolder();
  onTestFinished(() => rmSync(state, { recursive: true, force: true }));
  return state;
}

async function started(options) {
  const dev = await startDev(options);
  onTestFinished(dev.pressCtrlC);
  const visitor = new Caller(dev.demo.url);
  return {
    ...dev,
    visitor,
    admin: visitor.as(dev.demo.apiKey),
    shopper: visitor.with({ "X-Public-Key": dev.demo.publicKey }),
  };
}

const runToEnd = (...args) => spawnSync(process.execPath, [CLI, "dev", ...args], { encoding: "utf8", timeout: 50_000 });

test("a first start makes a demo that works as printed; a second keeps it; Ctrl-C leaves nothing behind", async () => {
  const state = newState();
  const first = await started({ state });
  const { demo, visitor, shopper, admin } = first;
  expect(statSync(join(state, "demo.json")).mode & 0o077).toBe(0);

  const [catalogue, everything, byHost] = first
    .output()
    .match(/curl .*/g)
    .map((line) => execSync(`${line} --silent --fail --noproxy "*"`, { encoding: "utf8" }));
  expect(catalogue).toContain("Red mug");
  expect(catalogue).not.toContain("cost_price");
  expect(everything).toContain("cost_price");
  expect(byHost).toContain(demo.tenant);
  const refused = [
    shopper.post(PRODUCTS, {}),
    shopper.get("/api/entities/contacts/records"),
    shopper.with({ Origin: "https://other.example" }).get(PRODUCTS),
  ];
  expect(await Promise.all(refused.map(refusalOf))).toEqual([
    "401 UNAUTHORIZED",
    "403 FORBIDDEN",
    "403 ORIGIN_NOT_ALLOWED",
  ]);
  const { token } = await ok(visitor.with({ Host: `${demo.tenant}.localhost` }).post(LOGIN, demo.member));
  expect((await ok(visitor.as(token).get("/api/entities/contacts/records"))).total).toBe(3);

  expect(runToEnd("--port", first.port, "--state", newState()).stderr).toContain("is in use");
  expect(runToEnd("--port", await freePortPair(), "--state", state).stderr).toContain("seems to be using");

  await ok(admin.post(PRODUCTS, { name: "Added" }));
  await first.pressCtrlC();
  await expect.poll(() => livingProcesses().filter(({ group }) => group === first.pid)).toEqual([]);

  const second = await started({ state });
  expect(second.demo).toEqual({
    ...demo,
    url: `http://127.0.0.1:${second.port}`,
    storefrontUrl: `http://127.0.0.1:${second.port + 1}`,
  });
  expect((await ok(second.shopper.with({ Origin: second.demo.storefrontUrl }).get(PRODUCTS))).total).toBe(19);
});

test("two run side by side, each with its own secrets, and --var wins over the saved settings", async () => {
  const token = "t:".repeat(16);
  const [one, two] = await Promise.all([
    started({ state: newState() }),
    started({ state: newState(), args: ["--var", `OPERATOR_TOKEN:${token}`, "--var", "MAIL_FROM:"] }),
  ]);
  expect(two.demo.operatorToken).toBe(token);
  expect(await refusalOf(two.visitor.as(one.demo.apiKey).get(PRODUCTS))).toBe("401 UNAUTHORIZED");
  const enableReset = ({ admin }) =>
    admin.put("/api/auth/tenants/my-workspace/settings", { passwordResetEnabled: true });
  expect([(await enableReset(one)).status, (await enableReset(two)).status]).toEqual([200, 400]);
});

test("a bad setting ends the start with its fix", async () => {
  const { status, stderr } = runToEnd(
    "--port",
    await freePortPair(),
    "--state",
    newState(),
    "--var",
    "ACCESS_LEASE_MS:soon",
  );
  expect(status).toBe(1);
  expect(stderr).toContain("ACCESS_LEASE_MS must be a whole number");
});
