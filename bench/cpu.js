import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { join, relative } from "node:path";
import { buildRelease } from "../scripts/fixture/release.js";
import { BUNDLE, ROOT } from "../test/support/bundle.js";
import { temporaryFolder } from "../test/support/dev.js";
import { inLanes, ok } from "../test/support/http.js";
import { esModule, modulesOf } from "../test/support/modules.js";
import { compatibilityDate, SECRETS } from "../test/support/runtime.js";
import { createWorkspace, PRODUCTS, READ_PRODUCTS } from "../test/support/workspace.js";
import { rounded } from "./compare.js";
import { median } from "./load.js";
import { cpuMsOf, withPid } from "./processes.js";
import { startGateway, startStore, startWorker } from "./runtimes.js";

// This checkout beside an earlier commit, in workerd's CPU time.

/** The second release, which has passwords as its only way in. */
const BASELINE = "5e4660f";

const ROUNDS = 31;
const REQUESTS_PER_ROUND = 100;
const WARM_UP_ROUNDS = 10;

/** Runs the earlier and the present subject in turn, each going first in every other round. */
async function sideBySide(subjects, perRound = 1) {
  const costs = [[], []];
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round++) {
    for (const index of round % 2 ? [0, 1] : [1, 0]) {
      const { pid, work } = subjects[index];
      const before = cpuMsOf(pid);
      await work();
      if (round >= 0) costs[index].push((cpuMsOf(pid) - before) / perRound);
    }
  }
  const [earlier, now] = costs;
  return {
    "CPU ms earlier": rounded(median(earlier)),
    "CPU ms now": rounded(median(now)),
    ratio: rounded(median(now.map((cost, round) => cost / earlier[round]))),
  };
}

/** Every module of a build, as a Worker Loader takes them. A request with no credential uses none of the bindings. */
function loadable(bundlePath) {
  const modules = modulesOf(bundlePath).map(({ type, path, contents }) => [
    relative(ROOT, path),
    type === "Text" ? { text: contents } : { js: contents },
  ]);
  const env = { ...SECRETS, DB: {}, ALLOWLISTS: {}, LIMITER: {}, EMBEDDED_STORE: {} };
  return { compatibilityDate, mainModule: "index.js", modules: Object.fromEntries(modules), env, globalOutbound: null };
}

async function compareStartUps(bundles) {
  const { pid, visitor } = await withPid(() =>
    startWorker({
      name: "starter",
      compatibilityDate,
      modulesRoot: ROOT,
      modules: [esModule("starter.js", readFileSync(join(ROOT, "bench/workers/starter.js"), "utf8"))],
      bindings: { BUILDS: bundles.map(loadable) },
      workerLoaders: { LOADER: {} },
      unsafeDirectSockets: [{ host: "127.0.0.1" }],
    }),
  );
  async function startUp(index) {
    const { status, text } = await visitor.get(`/${index}`);
    assert.equal(status, 401, text);
  }
  return sideBySide(bundles.map((_, index) => ({ pid, work: () => startUp(index) })));
}

async function compareTokenRequests(bundles) {
  const vars = { RECORD_STORE_URL: await startStore() };
  const subjects = [];
  for (const bundlePath of bundles) {
    const runtime = await withPid(() => startGateway(vars, { bundlePath }));
    const user = await (await createWorkspace(runtime)).user({ permissions: { entities: READ_PRODUCTS } });
    const caller = user.caller.via({ url: runtime.directUrl });
    subjects.push({ pid: runtime.pid, work: () => inLanes(4, REQUESTS_PER_ROUND, () => ok(caller.get(PRODUCTS))) });
  }
  return sideBySide(subjects, REQUESTS_PER_ROUND);
}

export async function measureCpu(commit = BASELINE) {
  const folder = temporaryFolder();
  try {
    const bundles = [buildRelease(commit, folder).bundlePath, BUNDLE];
    return [
      { name: "an isolate's start-up", ...(await compareStartUps(bundles)), target: 1.15 },
      { name: "a request with a token", ...(await compareTokenRequests(bundles)), target: 1 },
    ];
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
