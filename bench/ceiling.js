import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { run } from "../scripts/fixture/release.js";
import { ROOT } from "../test/support/bundle.js";
import { temporaryFolder } from "../test/support/dev.js";
import { inLanes, ok } from "../test/support/http.js";
import { esModule } from "../test/support/runtime.js";
import { createWorkspace } from "../test/support/workspace.js";
import { isolateMaker, leasesHold, REQUEST_EVERY_MS } from "./ceiling-simulation.js";
import { rounded } from "./compare.js";
import { startGateway } from "./runtimes.js";

/** A commit that renews leases and writes activity for each tenant by itself. */
const BASELINE = "8fa5da7";

const BUSY_TENANTS = 40;
const SECONDS = 10;
const MONTH_SECONDS = 30 * 86_400;
const DOLLARS_A_MILLION = { rowsRead: 0.001, rowsWritten: 1 };

function withMeter({ modules: [main, ...others], ...worker }) {
  const meter = esModule("metered.js", readFileSync(join(ROOT, "bench/workers/metered.js"), "utf8"));
  return { ...worker, modules: [meter, esModule("worker.js", main.contents), ...others] };
}

/** What one real isolate asks of D1. */
async function countInWorkerd() {
  const runtime = await startGateway({}, { adjust: withMeter });
  const shops = await inLanes(4, BUSY_TENANTS, () => createWorkspace(runtime));
  async function keepBusy(seconds) {
    const end = Date.now() + seconds * 1000;
    await inLanes(shops.length, shops.length, async (index) => {
      const caller = shops[index].admin.via({ url: runtime.directUrl });
      await sleep((index * REQUEST_EVERY_MS) / shops.length);
      while (Date.now() < end) await Promise.all([ok(caller.get("/api/auth/me")), sleep(REQUEST_EVERY_MS)]);
    });
    return ok(runtime.visitor.get("/__meter"));
  }
  await keepBusy(2);
  const totals = await keepBusy(SECONDS);
  const priced = (rows) => ({
    "a second": rounded(totals[rows] / SECONDS),
    "$ a month": rounded(((totals[rows] / SECONDS) * MONTH_SECONDS * DOLLARS_A_MILLION[rows]) / 1e6),
  });
  return [
    {
      name: `D1 calls, ${BUSY_TENANTS} busy tenants`,
      "a second": rounded((totals.reads + totals.batches) / SECONDS),
      target: 4,
    },
    { name: "their rows read", ...priced("rowsRead") },
    { name: "their rows written", ...priced("rowsWritten") },
  ];
}

/** The most isolates whose leases hold, to within about 10%. */
async function ceilingOf(makeIsolate, tenants) {
  let [holds, fails] = [2, 1024];
  while (fails - holds > Math.max(1, holds * 0.1)) {
    const isolates = Math.round(Math.sqrt(holds * fails));
    if (await leasesHold(makeIsolate, { isolates, tenants })) holds = isolates;
    else fails = isolates;
  }
  return holds;
}

async function simulate(commit) {
  const folder = temporaryFolder();
  try {
    run(ROOT, "git", "archive", "--output", join(folder, "source.tar"), commit, "src");
    run(folder, "tar", "-xf", "source.tar");
    const [earlier, now] = [await isolateMaker(folder), await isolateMaker(ROOT)];
    const rows = [];
    for (const tenants of [1, 10, BUSY_TENANTS])
      rows.push({
        name: `most isolates, simulated, at ${tenants} tenant${tenants > 1 ? "s" : ""}`,
        earlier: await ceilingOf(earlier, tenants),
        now: await ceilingOf(now, tenants),
      });
    return rows;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const measureCeiling = async (commit = BASELINE) => [...(await countInWorkerd()), ...(await simulate(commit))];
