import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { ROOT } from "../support/bundle.js";
import { temporaryFolder } from "../support/dev.js";

/** A project with one step, which has run once. It reads the folder `src`. */
async function newProject() {
  const root = temporaryFolder();
  onTestFinished(() => rmSync(root, { recursive: true }));
  const at = (path) => join(root, path);
  cpSync(join(ROOT, "scripts/build/step.js"), at("scripts/build/step.mjs"));
  mkdirSync(at("src"));
  for (const path of ["src/a", "src/b", "package-lock.json"]) writeFileSync(at(path), "1");
  const { runIfOutdated } = await import(at("scripts/build/step.mjs"));
  async function builds(meanwhile) {
    let hasRun = false;
    await runIfOutdated("copy", async () => {
      hasRun = true;
      const present = ["a", "b"].filter((name) => existsSync(at(`src/${name}`)));
      const files = Object.fromEntries(present.map((name) => [`dist/${name}`, readFileSync(at(`src/${name}`))]));
      await meanwhile?.();
      return { sources: ["src"], files };
    });
    return hasRun;
  }
  await builds();
  return { at, builds };
}

test.for(
  Object.entries({
    "a changed source of the same size and time": (at) => {
      const { atime, mtime } = statSync(at("src/a"));
      writeFileSync(at("src/a"), "2");
      utimesSync(at("src/a"), atime, mtime);
    },
    "an added source": (at) => writeFileSync(at("src/c"), ""),
    "a deleted source": (at) => rmSync(at("src/b")),
    "a deleted output": (at) => rmSync(at("dist/a")),
    "a changed output": (at) => writeFileSync(at("dist/a"), "2"),
    "a changed lockfile": (at) => writeFileSync(at("package-lock.json"), "2"),
    "a changed script": (at) => writeFileSync(at("scripts/build.js"), ""),
    "a damaged stamp": (at) => writeFileSync(at("dist/.stamps/copy.json"), "{"),
  }),
)("a step runs once more after %s", async ([, change]) => {
  const { at, builds } = await newProject();
  expect(await builds()).toBe(false);
  change(at);
  expect([await builds(), await builds()]).toEqual([true, false]);
  expect(readFileSync(at("dist/a"))).toEqual(readFileSync(at("src/a")));
  expect(existsSync(at("dist/b"))).toBe(existsSync(at("src/b")));
});

test("a source that is saved during a step is built the next time", async () => {
  const { at, builds } = await newProject();
  rmSync(at("dist/a"));
  // A file's time is coarser than the clock.
  await builds(() => sleep(25).then(() => writeFileSync(at("src/a"), "2")));
  await builds();
  expect(readFileSync(at("dist/a"), "utf8")).toBe("2");
});
