import { type ChildProcessByStdio, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import type { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { CliError } from "../errors.ts";
import { PACKAGE_ROOT } from "../package.ts";

const folderOf = (name: string) => dirname(createRequire(import.meta.url).resolve(`${name}/package.json`));

/** Wrangler needs Node 22.19. On an older one it runs on another, which `bin/wrangler-node.js` finds or fetches. */
export function nodeForWrangler(): string {
  const [major = 0, minor = 0] = process.versions.node.split(".").map(Number);
  if (major > 22 || (major === 22 && minor >= 19)) return process.execPath;
  const { status, stdout } = spawnSync(process.execPath, [join(PACKAGE_ROOT, "bin/wrangler-node.js")], {
    encoding: "utf8",
    stdio: ["ignore", "pipe", "inherit"],
  });
  if (status === 0) return stdout.trim();
  throw new CliError("Wrangler needs Node 22.19 or later. Upgrade Node, or try again with the npm registry in reach.");
}

/** `undefined` takes a variable out. */
export type Environment = Record<string, string | undefined>;

/** For output that is parsed, whatever level of logging the user has asked for. */
export const PLAIN_OUTPUT = { WRANGLER_LOG: "log" };

/** Turns off everything in which wrangler would record a secret that it is given or prints. */
export const UNRECORDED = {
  WRANGLER_WRITE_LOGS: "false",
  WRANGLER_SEND_ERROR_REPORTS: "false",
  WRANGLER_OUTPUT_FILE_PATH: "",
  WRANGLER_OUTPUT_FILE_DIRECTORY: "",
};

/** Passes one more argument, unrecorded and unseen by `ps`. */
export const withSecretArgument = (argument: string): Environment => ({
  ...UNRECORDED,
  FYSO_SECRET_ARGUMENT: argument,
});

/** Wrangler's launcher would put a secret argument on the command line of a second process, so it is left out then. */
function entryFor(env: Environment): string[] {
  if (!env.FYSO_SECRET_ARGUMENT) return [join(folderOf("wrangler"), "bin/wrangler.js")];
  const appendArgument = "data:text/javascript,process.argv.push(process.env.FYSO_SECRET_ARGUMENT)";
  return ["--import", appendArgument, createRequire(import.meta.url).resolve("wrangler")];
}

export const spawnWrangler = (args: string[], env: Environment = {}): ChildProcessByStdio<null, Readable, Readable> =>
  spawn(nodeForWrangler(), [...entryFor(env), ...args], {
    stdio: ["ignore", "pipe", "pipe"],
    // Hiding the banner also skips the check for updates, so a local run stays off the network.
    env: {
      ...process.env,
      WRANGLER_SEND_METRICS: "false",
      CLOUDFLARE_CF_FETCH_ENABLED: "false",
      WRANGLER_HIDE_BANNER: "true",
      ...env,
    },
  });

/** Runs wrangler to its end and gives what it printed. A failure carries wrangler's own explanation. */
export async function runWrangler(args: string[], env?: Environment, warn?: (text: string) => void): Promise<string> {
  const child = spawnWrangler(args, env);
  const [output, errors, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  if (code !== 0) throw new CliError(`wrangler ${args[0]} failed:\n${(errors || output).trim()}`);
  warn?.(errors);
  return output;
}
