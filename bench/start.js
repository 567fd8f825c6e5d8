import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { ROOT } from "../test/support/bundle.js";
import { freePortPair, temporaryFolder } from "../test/support/dev.js";
import { rounded } from "./compare.js";
import { median } from "./load.js";

const GIVE_UP_AFTER_MS = 120_000;

/** As `dev` sets them, so that neither side waits for the network. */
const OFFLINE = { WRANGLER_SEND_METRICS: "false", WRANGLER_HIDE_BANNER: "true", CLOUDFLARE_CF_FETCH_ENABLED: "false" };

const isHealthy = (port) =>
  fetch(`http://127.0.0.1:${port}/health`).then(
    ({ ok }) => ok,
    () => false,
  );

/** Ready when `/health` answers. It uses the data and the secrets that `npm start` has made. */
export const plainWrangler = (state) => ({
  name: "wrangler dev",
  cwd: ROOT,
  command: [
    ...[process.execPath, "node_modules/wrangler/bin/wrangler.js", "dev", "--inspector-port", "0"],
    ...["--persist-to", state, "--env-file", join(state, "settings.env")],
  ],
  isReady: isHealthy,
});

/** Ready when it says so, which is after the demo has been checked. */
export const npmStart = (state) => ({
  name: "npm start",
  cwd: ROOT,
  command: ["npm", "start", "--", "--state", state],
  isReady: (_port, output) => output.includes("is ready") && existsSync(join(state, "demo.json")),
});

export async function secondsToStart({ name, cwd, command: [program, ...args], isReady }, port) {
  const began = performance.now();
  const child = spawn(program, [...args, "--port", port], { cwd, detached: true, env: { ...process.env, ...OFFLINE } });
  const closed = once(child, "close");
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (chunk) => {
      output += chunk;
    });
  }
  try {
    while (!(await isReady(port, output))) {
      const isLate = performance.now() - began > GIVE_UP_AFTER_MS;
      if (isLate || child.exitCode !== null) throw new Error(`${name} did not get ready:\n${output}`);
      await sleep(25);
    }
    return (performance.now() - began) / 1000;
  } finally {
    if (child.exitCode === null) process.kill(-child.pid, "SIGINT");
    await closed;
  }
}

/** Starts each in turn. A ratio compares with the first subject in the same round. */
export async function compareStarts(subjects, port, rounds) {
  const timings = subjects.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, subject] of subjects.entries()) timings[index].push(await secondsToStart(subject, port));
  }
  return subjects.map(({ name }, index) => ({
    name,
    seconds: rounded(median(timings[index])),
    ratio: rounded(median(timings[index].map((seconds, round) => seconds / timings[0][round]))),
  }));
}

/** A second `npm start` beside a plain `wrangler dev`. On another port it would also add an origin to the demo's key. */
export async function measureStart() {
  const state = temporaryFolder();
  try {
    const port = await freePortPair();
    await secondsToStart(npmStart(state), port);
    return await compareStarts([plainWrangler(state), npmStart(state)], port, 5);
  } finally {
    rmSync(state, { recursive: true, force: true });
  }
}
