import { join } from "node:path";
import { fileURLToPath } from "node:url";
import manifest from "../../package.json" with { type: "json" };

/** The checkout, or the installed package. This code runs as `dist/cli.js`. */
export const PACKAGE_ROOT = fileURLToPath(new URL("..", import.meta.url));

export const WRANGLER_CONFIG = join(PACKAGE_ROOT, "wrangler.toml");

export const POSTGRES_CONFIG = join(PACKAGE_ROOT, "postgres/wrangler.toml");

export const POSTGRES_MIGRATIONS = join(PACKAGE_ROOT, "postgres/migrations");

export const VERSION: string = manifest.version;
