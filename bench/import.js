import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import Papa from "papaparse";
import { CLI } from "../test/support/dev.js";
import { createWorkspace } from "../test/support/workspace.js";
import { productOf } from "./catalogue.js";
import { rounded } from "./compare.js";
import { startGateway } from "./runtimes.js";

const FORMATS = { csv: Papa.unparse, json: JSON.stringify };
const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

async function importing(runtime, path, size) {
  const shop = await createWorkspace(runtime);
  const env = { FYSO_API_URL: shop.admin.url, FYSO_API_KEY: shop.admin.headers.Authorization.split(" ")[1] };
  const command = [process.execPath, "--import", REPORT_PEAK, CLI, "import", path, "--entity=products", "--key=sku"];
  const start = performance.now();
  // A process inherits its parent's peak, so a small shell stands between.
  const { stdout, stderr } = await promisify(execFile)("/bin/sh", ["-c", '"$@"; exit', "sh", ...command], { env });
  assert.match(stdout, new RegExp(`: ${size} created`));
  return { seconds: rounded((performance.now() - start) / 1000), "peak MB": Math.round(Number(stderr) / 1024) };
}

/** The command from start to end, into a new tenant each time, and its peak resident memory. */
export async function measureImport() {
  const runtime = await startGateway();
  const folder = mkdtempSync(join(tmpdir(), "fyso-import-"));
  const rows = [];
  try {
    for (const [format, write] of Object.entries(FORMATS)) {
      let small;
      for (const size of [10_000, 100_000]) {
        const path = join(folder, `products.${format}`);
        writeFileSync(path, write(Array.from({ length: size }, (_, index) => productOf(index))));
        const figures = await importing(runtime, path, size);
        small ??= figures["peak MB"];
        rows.push({ name: `${format}, ${size} rows`, ...figures, "memory ratio": rounded(figures["peak MB"] / small) });
      }
    }
    return rows;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
