import { execFileSync } from "node:child_process";
import { join, relative } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BUNDLE = join(ROOT, ".wrangler/bundle/index.js");
export const POSTGRES_BUNDLE = join(ROOT, ".wrangler/postgres-bundle/index.js");

const OFFLINE = {
  WRANGLER_SEND_METRICS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_HIDE_BANNER: "true",
};

function dryRun(root, bundle, ...flags) {
  const args = [
    "node_modules/wrangler/bin/wrangler.js",
    "deploy",
    "--dry-run",
    "--outdir",
    join(bundle, ".."),
    ...flags,
  ];
  execFileSync(process.execPath, args, { cwd: root, env: { ...process.env, ...OFFLINE }, stdio: "pipe" });
  return bundle;
}

/** Builds the bundle that a deployment of the checkout at `root` would upload, and gives its path. */
export const buildBundle = (root) => dryRun(root, join(root, relative(ROOT, BUNDLE)));

export const buildPostgresStore = (root = ROOT) =>
  dryRun(root, join(root, relative(ROOT, POSTGRES_BUNDLE)), "--config", "postgres/wrangler.toml");

/** Vitest runs this once, before the tests. */
export function setup() {
  buildBundle(ROOT);
}
