import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { promisify } from "node:util";
import Papa from "papaparse";
import { buildRelease } from "../scripts/fixture/release.js";
import { ROOT } from "../test/support/bundle.js";
import { CLI } from "../test/support/dev.js";
import { createWorkspace } from "../test/support/workspace.js";
import { productOf } from "./catalogue.js";
import { rounded } from "./compare.js";
import { cpuMsOf, withPid } from "./processes.js";
import { startGateway } from "./runtimes.js";

const FORMATS = { csv: Papa.unparse, json: JSON.stringify };
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

async function importing({ runtime, cli }, path, size) {
  const shop = await createWorkspace(runtime);
  const env = { FYSO_API_URL: shop.admin.url, FYSO_API_KEY: shop.admin.headers.Authorization.split(" ")[1] };
  const command = [process.execPath, "--import", REPORT_PEAK, cli, "import", path, "--entity=products", "--key=sku"];
  const cpuBefore = cpuMsOf(runtime.pid);
  const start = performance.now();
  // A process inherits its parent's peak, so a small shell stands between.
  const { stdout, stderr } = await promisify(execFile)("/bin/sh", ["-c", '"$@"; exit', "sh", ...command], { env });
  assert.match(stdout, new RegExp(`: ${size} created`));
  return {
    seconds: rounded((performance.now() - start) / 1000),
    "workerd's CPU s": rounded((cpuMsOf(runtime.pid) - cpuBefore) / 1000),
    "peak MB": Math.round(Number(stderr) / 1024),
  };
}

const subjectOf = async (cli, bundlePath) => ({ cli, runtime: await withPid(() => startGateway({}, { bundlePath })) });

function earlierSubject(commit, folder) {
  const { bundlePath } = buildRelease(commit, folder);
  return subjectOf(join(folder, relative(ROOT, CLI)), bundlePath);
}

/**
 * The command from start to end, into a new tenant each time, and its peak resident memory. With a commit, that
 * commit's command and gateway import each CSV file too.
 */
export async function measureImport(commit, sizes = [10_000, 100_000]) {
  const folder = mkdtempSync(join(tmpdir(), "fyso-import-"));
  const rows = [];
  try {
    const now = await subjectOf(CLI);
    const earlier = commit && (await earlierSubject(commit, folder));
    for (const [format, write] of Object.entries(FORMATS)) {
      let small;
      for (const size of sizes) {
        const path = join(folder, `products.${format}`);
        writeFileSync(path, write(Array.from({ length: size }, (_, index) => productOf(index))));
        const name = `${format}, ${size} rows`;
        const figures = await importing(now, path, size);
        small ??= figures["peak MB"];
        rows.push({ name, ...figures, "memory ratio": rounded(figures["peak MB"] / small) });
        if (!earlier || format !== "csv") continue;
        const before = await importing(earlier, path, size);
        rows.push({ name: `${name}, ${commit}`, ...before, "now / then": rounded(figures.seconds / before.seconds) });
      }
    }
    return rows;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
