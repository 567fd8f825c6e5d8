// Has a release's own code write test/fixtures/<name>: npx node scripts/write-fixture.js 5e4660f second-release
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { ROOT } from "../test/support/bundle.js";
import { fixtureFolder } from "../test/support/fixture.js";
import { firstFixture } from "./fixture/first-release.js";
import { buildRelease, run } from "./fixture/release.js";
import { secondFixture } from "./fixture/second-release.js";

const [revision, name] = process.argv.slice(2);
if (!revision || !/^\w[\w.-]*$/.test(name ?? "")) {
  console.error("Usage: npx node scripts/write-fixture.js <commit> <name of a folder in test/fixtures>");
  process.exit(2);
}

const commit = run(ROOT, "git", "rev-parse", "--verify", "--end-of-options", `${revision}^{commit}`);
const scratch = mkdtempSync(join(tmpdir(), "fyso-release-"));
try {
  const release = buildRelease(commit, scratch);
  const files = await (release.isFirst ? firstFixture : secondFixture)(release);
  const folder = fixtureFolder(name);
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), typeof content === "string" ? content : JSON.stringify(content));
  }
  run(ROOT, "npx", "biome", "format", "--write", folder);
  console.log(`Wrote ${folder} with ${files["answers.json"].length} answers.`);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
