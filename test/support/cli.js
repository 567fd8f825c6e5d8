import { spawn } from "node:child_process";
import { once } from "node:events";
import { text } from "node:stream/consumers";
import { CLI } from "./dev.js";

/** Runs a command of `fyso-gateway` with a caller's address and credential. */
export async function runAs({ url, headers }, ...args) {
  const env = { FYSO_API_URL: url, FYSO_API_KEY: headers.Authorization.replace("Bearer ", "") };
  const child = spawn(process.execPath, [CLI, ...args], { env });
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  return { status, stdout, stderr };
}
