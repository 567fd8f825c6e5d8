// Builds what Node and browsers run: the client, the command line and the admin panel.
// Wrangler bundles the Worker itself.
import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import "./client-types.js";

const root = fileURLToPath(new URL("..", import.meta.url));

const bundle = async (entry, outfile, options) =>
  (
    await build({
      absWorkingDir: root,
      entryPoints: [entry],
      outfile,
      bundle: true,
      format: "esm",
      write: false,
      ...options,
    })
  ).outputFiles;

const copy = (name, to) => ({
  path: join(root, "dist/assets", to),
  contents: readFileSync(join(root, "src/panel/static", name)),
});

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "-p", "src/client"], {
  cwd: root,
  stdio: ["ignore", 2, 2],
});

const files = [
  ...(await bundle("src/cli/main.ts", "dist/cli.js", { platform: "node", target: "node20", packages: "external" })),
  ...(await bundle("src/panel/main.tsx", "dist/assets/admin/panel.js", { target: "es2022", minify: true })),
  copy("index.html", "admin.html"),
  copy("index.html", "admin/reset-password.html"),
  copy("index.html", "admin/invite.html"),
  copy("icon.svg", "admin/icon.svg"),
  copy("_headers", "_headers"),
  copy("_redirects", "_redirects"),
];

// An unchanged file is left alone, or a gateway that is running from this folder would reload.
for (const { path, contents } of files) {
  if (existsSync(path) && readFileSync(path).equals(contents)) continue;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, contents);
}
