import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { CLI } from "./dev.js";

/** A file that lasts for one test. */
export function fileOf(content, name = "products.csv") {
  const folder = mkdtempSync(join(tmpdir(), "fyso-file-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

/** Runs the built command with a caller's address and key. The promise has the process as `child`. */
export function runCommand({ url, headers }, args) {
  const { NODE_COMPILE_CACHE } = process.env;
  const env = { NODE_COMPILE_CACHE, FYSO_API_URL: url, FYSO_API_KEY: headers.Authorization.split(" ")[1] };
  const { promise, resolve } = Promise.withResolvers();
  const child = execFile(process.execPath, [CLI, ...args], { env, maxBuffer: 2 ** 26 }, (_, stdout, stderr) =>
    resolve({ code: child.exitCode, stdout, stderr }),
  );
  return Object.assign(promise, { child });
}
