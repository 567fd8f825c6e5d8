import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { gzipSync } from "node:zlib";
import { BUNDLE, setup as buildBundle } from "../test/support/bundle.js";
import { measureDistance } from "./distance.js";
import { measureImport } from "./import.js";
import { measureLists, measurePostgresScale, measureStoreScale } from "./lists.js";
import { stopAll } from "./runtimes.js";
import { measureKeyScale, measureMemory } from "./scale.js";
import { measureStart } from "./start.js";
import { measureStorage } from "./storage.js";
import { measureThroughput } from "./throughput.js";

const flag = { type: "boolean" };
const { values, positionals } = parseArgs({
  options: { quick: flag, json: flag, direct: flag },
  allowPositionals: true,
});

const PARTS = {
  throughput: () => measureThroughput({ isQuick: values.quick, isDirect: values.direct }),
  distance: measureDistance,
  keys: measureKeyScale,
  lists: measureLists,
  store: measureStoreScale,
  postgres: measurePostgresScale,
  storage: measureStorage,
  import: measureImport,
  memory: measureMemory,
  start: measureStart,
  bundle: () => [{ name: "bundle", "kB gzipped": gzipSync(readFileSync(BUNDLE)).length / 1000 }],
};

const byName = (rows, pick) => Object.fromEntries(rows.map(({ name, ...figures }) => [name, pick(figures)]));

const chosen = values.quick || values.json ? ["throughput"] : positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!chosen.every((part) => Object.hasOwn(PARTS, part))) {
  console.error(`Usage: npm run bench -- [--quick] [--json] [--direct] [${Object.keys(PARTS).join("] [")}]`);
  process.exit(1);
}

buildBundle();
for (const part of chosen) {
  if (!values.json) console.error(`Measuring ${part}…`);
  try {
    const rows = await PARTS[part]();
    if (values.json) console.log(JSON.stringify({ ratios: byName(rows.slice(1), ({ ratio }) => ratio) }));
    else console.table(byName(rows, (figures) => figures));
  } finally {
    await stopAll();
  }
}
