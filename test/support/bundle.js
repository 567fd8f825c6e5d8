import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BUNDLE = join(ROOT, ".wrangler/bundle/index.js");

const OFFLINE = {
  WRANGLER_SEND_METRICS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_HIDE_BANNER: "true",
};

/** Builds the bundle that a deployment would upload. Vitest runs this once, before the tests. */
export function setup() {
  const args = ["node_modules/wrangler/bin/wrangler.js", "deploy", "--dry-run", "--outdir", join(BUNDLE, "..")];
  execFileSync(process.execPath, args, { cwd: ROOT, env: { ...process.env, ...OFFLINE }, stdio: "pipe" });
}
