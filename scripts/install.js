// Runs `npm ci` in a folder whose packages are missing or outdated. It must itself need none, and run on Node 20.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const folder = fileURLToPath(new URL(`../${process.argv[2] ?? ""}`, import.meta.url));
const read = (path) => (existsSync(join(folder, path)) ? JSON.parse(readFileSync(join(folder, path), "utf8")) : {});

// npm writes this file last, so an interrupted install shows as well.
const installed = read("node_modules/.package-lock.json").packages ?? {};
const isMissing = ([path, { version, optional }]) =>
  path !== "" && !optional && (installed[path]?.version !== version || !existsSync(join(folder, path)));

if (Object.entries(read("package-lock.json").packages).some(isMissing)) {
  console.error("Installing packages…");
  // To standard error, since a caller may be reading JSON from standard output.
  const { status } = spawnSync("npm ci --include=dev --loglevel=error", {
    cwd: folder,
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  process.exitCode = status ?? 1;
}
