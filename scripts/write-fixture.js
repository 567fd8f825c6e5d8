// Has a release's own code write test/fixtures/<name>: npx node scripts/write-fixture.js de6dfab first-release
import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildBundle, ROOT } from "../test/support/bundle.js";
import { fixtureFolder, withBareStorage } from "../test/support/fixture.js";
import { migrate, startGateway, statementsIn } from "../test/support/runtime.js";
import { recordAnswers } from "./fixture/answers.js";
import { dumpStorage } from "./fixture/dump.js";
import { fillShop } from "./fixture/shop.js";

const VARS = {
  OPERATOR_TOKEN: "fake-operator-token-for-the-fixture-only",
  JWT_SECRET: "fake-jwt-secret-for-the-fixture-only",
};

// Alarms ring by the real clock, so a limiter that lives in the past would ring without end. Tests move forward to here.
const START = "2099-06-15T12:00:00.000Z";
const END = "2099-06-15T12:05:00.000Z";

const run = (cwd, command, ...args) => execFileSync(command, args, { cwd, encoding: "utf8" }).trim();

function buildRelease(commit, folder) {
  run(ROOT, "git", "archive", "--output", join(folder, "release.tar"), commit);
  run(folder, "tar", "-xf", "release.tar");
  const lockfile = (root) => readFileSync(join(root, "package-lock.json"), "utf8");
  if (lockfile(folder) === lockfile(ROOT)) symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  else run(folder, "npm", "ci");
  run(folder, process.execPath, "scripts/build.js");
  const migrations = readdirSync(join(folder, "migrations"))
    .sort()
    .map((file) => statementsIn(readFileSync(join(folder, "migrations", file), "utf8")));
  return { migrations, bundlePath: buildBundle(folder), resourcePersistencePath: join(folder, "state") };
}

async function withRelease({ migrations, ...options }, time, work) {
  const gateway = await startGateway({ ...options, vars: VARS, schema: false });
  try {
    await gateway.advance(Date.parse(time) - gateway.now());
    return await work(gateway);
  } finally {
    await gateway.stop();
  }
}

async function makeFixture(commit, release) {
  const { shop, limiterNames } = await withRelease(release, START, async (gateway) => {
    await migrate(gateway.database, release.migrations.flat());
    const shop = await fillShop(gateway, Date.parse(END));
    return { shop, limiterNames: (await gateway.probe())[0].limiterNames };
  });
  const storage = await withBareStorage(release.resourcePersistencePath, (bare) =>
    dumpStorage(bare, release.migrations, limiterNames),
  );
  const keyring = { commit, now: END, vars: VARS, ...shop };
  // After the dump, so that the answers start from the very state that a test starts from.
  const answers = await withRelease(release, END, (gateway) => recordAnswers(gateway, keyring));
  return { storage, keyring, answers };
}

const [revision, name] = process.argv.slice(2);
if (!revision || !/^\w[\w.-]*$/.test(name ?? "")) {
  console.error("Usage: npx node scripts/write-fixture.js <commit> <name of a folder in test/fixtures>");
  process.exit(2);
}

const commit = run(ROOT, "git", "rev-parse", "--verify", "--end-of-options", `${revision}^{commit}`);
const scratch = mkdtempSync(join(tmpdir(), "fyso-release-"));
try {
  const fixture = await makeFixture(commit, buildRelease(commit, scratch));
  const folder = fixtureFolder(name);
  mkdirSync(folder, { recursive: true });
  for (const [part, content] of Object.entries(fixture)) {
    writeFileSync(join(folder, `${part}.json`), JSON.stringify(content));
  }
  run(ROOT, "npx", "biome", "format", "--write", folder);
  console.log(`Wrote ${folder} with ${fixture.answers.length} answers.`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
