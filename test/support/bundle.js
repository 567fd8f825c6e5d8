import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BUNDLE = join(ROOT, ".wrangler/bundle/index.js");
export const POSTGRES_BUNDLE = join(ROOT, ".wrangler/postgres-bundle/index.js");

const OFFLINE = {
  WRANGLER_SEND_METRICS: "false",
  CLOUDFLARE_CF_FETCH_ENABLED: "false",
  WRANGLER_HIDE_BANNER: "true",
};

export const filesIn = (folder, { recursive = true } = {}) =>
  (existsSync(folder) ? readdirSync(folder, { recursive, withFileTypes: true }) : [])
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name))
    .sort();

function digestOf(files) {
  const digest = createHash("sha256");
  for (const file of files.filter(existsSync)) digest.update(`\0${file}\0`).update(readFileSync(file));
  return digest.digest("hex");
}

/** The source, the configurations, the installed versions, and this recipe. */
const inputsOf = (root) => [
  ...filesIn(root, { recursive: false }),
  ...["src", "postgres"].flatMap((folder) => filesIn(join(root, folder))),
  join(root, "node_modules/.package-lock.json"),
  fileURLToPath(import.meta.url),
];

/** What a build wrote, and whatever its source maps say that it read from outside `src`. */
function tracesIn(folder, root) {
  const written = filesIn(folder);
  const read = written
    .filter((file) => file.endsWith(".map"))
    .flatMap((map) => JSON.parse(readFileSync(map, "utf8")).sources.map((source) => resolve(dirname(map), source)));
  return [...written, ...read.filter((file) => !file.startsWith(join(root, "src/")))];
}

/** Runs wrangler, unless the bundle is just what it made from the same inputs. */
function dryRun(root, bundle, ...flags) {
  const folder = dirname(bundle);
  const stampFile = `${folder}.stamp`;
  const inputs = digestOf(inputsOf(root));
  const stamp = () => `${inputs} ${digestOf(tracesIn(folder, root))}`;
  if (existsSync(stampFile) && readFileSync(stampFile, "utf8") === stamp()) return bundle;

  for (const path of [stampFile, folder]) rmSync(path, { recursive: true, force: true });
  const args = ["node_modules/wrangler/bin/wrangler.js", "deploy", "--dry-run", "--outdir", folder, ...flags];
  execFileSync(process.execPath, args, { cwd: root, env: { ...process.env, ...OFFLINE }, stdio: "pipe" });
  writeFileSync(stampFile, stamp());
  return bundle;
}

/** Builds the bundle that a deployment of the checkout at `root` would upload, and gives its path. */
export const buildBundle = (root) => dryRun(root, join(root, relative(ROOT, BUNDLE)));

/** The same with a user's own configuration file, into `folder`. */
export const buildWithConfig = (config, folder) => dryRun(ROOT, join(folder, "index.js"), "--config", config);

export const buildPostgresStore = (root = ROOT) =>
  dryRun(root, join(root, relative(ROOT, POSTGRES_BUNDLE)), "--config", "postgres/wrangler.toml");

/** Vitest runs this once, before the tests. */
export function setup() {
  buildBundle(ROOT);
}
