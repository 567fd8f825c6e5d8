// Runs `npm ci` in a folder whose packages are missing or outdated. It must itself need none, and run on Node 20.
import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const folder = fileURLToPath(new URL(`../${process.argv[2] ?? ""}`, import.meta.url));
const read = (path) => (existsSync(join(folder, path)) ? JSON.parse(readFileSync(join(folder, path), "utf8")) : {});

// npm writes this file last, so an interrupted install shows as well.
const installed = read("node_modules/.package-lock.json").packages ?? {};
const needed = Object.entries(read("package-lock.json").packages).filter(([path, { optional }]) => path && !optional);
const isUnpacked = ([path]) => existsSync(join(folder, path, "package.json"));
const isCurrent = ([path, { version }]) => installed[path]?.version === version;

if (!needed.every(isCurrent) || !needed.every(isUnpacked)) {
  // All to standard error, since a caller may be reading JSON from standard output.
  console.error("Installing packages, which takes about a minute…");
  const began = Date.now();
  const progress = setInterval(() => {
    const unpacked = needed.filter(isUnpacked).length;
    const step = unpacked < needed.length ? `${unpacked} of ${needed.length} packages` : "setting them up";
    console.error(`  ${Math.round((Date.now() - began) / 1000)} s: ${step}`);
  }, 4000);
  const install = spawn("npm ci --include=dev --loglevel=error --no-progress", {
    cwd: folder,
    shell: true,
    stdio: ["ignore", 2, 2],
  });
  install.on("close", (status) => {
    clearInterval(progress);
    process.exitCode = status ?? 1;
  });
}
