// Packs the built client as the package `fyso-gateway-client`. The arguments go to `npm pack`.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const npm = process.env.npm_execpath;
if (!npm) {
  console.error("Usage: npm run pack:client [-- <flags of npm pack>]");
  process.exit(2);
}

const { version, license } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const manifest = {
  name: "fyso-gateway-client",
  version,
  description: "The typed client of fyso-gateway, for browsers, Node and Workers.",
  license,
  type: "module",
  sideEffects: false,
  main: "./index.js",
  types: "./index.d.ts",
  exports: { ".": { types: "./index.d.ts", default: "./index.js" }, "./package.json": "./package.json" },
};

const folder = mkdtempSync(join(tmpdir(), "fyso-client-"));
try {
  cpSync(join(root, "dist/client"), folder, { recursive: true });
  cpSync(join(root, "src/client/README.md"), join(folder, "README.md"));
  cpSync(join(root, "LICENSE"), join(folder, "LICENSE"));
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  const { status } = spawnSync(process.execPath, [npm, "pack", folder, ...process.argv.slice(2)], { stdio: "inherit" });
  process.exitCode = status ?? 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
