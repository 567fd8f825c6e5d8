import { execFile } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { temporaryFolder } from "../support/dev.js";

/** The machine's own Node, and nothing of this checkout or of the npm that runs the tests. */
export const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(lifecycle|package|command|config_(local_)?prefix)/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
};

/** A user's new project, which is removed after the test. `run` gives what a program printed there. */
export function emptyProject() {
  const cwd = temporaryFolder();
  onTestFinished(() => rmSync(cwd, { recursive: true, force: true }));
  const write = (name, text) => writeFileSync(join(cwd, name), text);
  const run = async (program, ...args) => (await promisify(execFile)(program, args, { cwd, env })).stdout;
  const install = (name) => run("npm", "install", "--prefer-offline", "--no-audit", name);
  write("package.json", JSON.stringify({ scripts: { "which-node": "node -p process.execPath" } }));
  return { cwd, write, run, install };
}
