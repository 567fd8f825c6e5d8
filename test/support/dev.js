import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { isFree } from "../../src/cli/dev/ports.ts";
import { ROOT } from "./bundle.js";

export const CLI = join(ROOT, "bin/fyso-gateway.js");

export const temporaryFolder = () => mkdtempSync(join(tmpdir(), "fyso-test-"));

const PAIRS_PER_WORKER = 200;
const firstPort = 20_000 + 2 * PAIRS_PER_WORKER * (Number(process.env.VITEST_POOL_ID ?? 0) % 30);
let pair = Math.floor(Math.random() * PAIRS_PER_WORKER);

/** Below the range that the system hands out, and apart from the other workers', so nothing takes it meanwhile. */
export async function freePortPair() {
  const port = firstPort + 2 * (pair++ % PAIRS_PER_WORKER);
  return (await isFree(port)) && (await isFree(port + 1)) ? port : freePortPair();
}

/** Runs `fyso-gateway dev` in a process group of its own, as a terminal would, and waits until it is ready. */
export async function startDev({ state, args = [], command = [process.execPath, CLI], ...options }) {
  const port = await freePortPair();
  const [program, ...before] = command;
  const child = spawn(program, [...before, "dev", "--port", port, "--state", state, ...args], {
    detached: true,
    ...options,
  });
  const closed = once(child, "close");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      output += chunk;
    });
  }
  while (!output.includes("Ctrl-C stops it")) {
    if (child.exitCode !== null) throw new Error(`dev ended early:\n${await closed.then(() => output)}`);
    await sleep(50);
  }
  const demoFile = join(state, "demo.json");
  return {
    port,
    pid: child.pid,
    demo: existsSync(demoFile) && JSON.parse(readFileSync(demoFile, "utf8")),
    output: () => output,
    async pressCtrlC() {
      if (child.exitCode === null) process.kill(-child.pid, "SIGINT");
      await closed;
    },
  };
}

/** The workerd that this test's own process started. */
export function runtimePid() {
  const own = livingProcesses().filter(({ parent, name }) => parent === process.pid && name.endsWith("workerd"));
  if (own.length !== 1) throw new Error(`This process has ${own.length} runtimes, not one`);
  return own[0].pid;
}

/** The processes that are alive, as opposed to ended and not yet reaped. */
export function livingProcesses() {
  const lines = execFileSync("ps", ["-A", "-o", "pid=,ppid=,pgid=,stat=,comm="], { encoding: "utf8" })
    .trim()
    .split("\n");
  return lines
    .map((line) => line.trim().split(/\s+/))
    .filter(([, , , state]) => !state.startsWith("Z"))
    .map(([pid, parent, group, , name]) => ({ pid: Number(pid), parent: Number(parent), group: Number(group), name }));
}
