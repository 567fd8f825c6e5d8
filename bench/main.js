import { parseArgs } from "node:util";
import { setup as buildBundle } from "../test/support/bundle.js";
import { measureBackup } from "./backup.js";
import { measureCeiling } from "./ceiling.js";
import { measureCpu } from "./cpu.js";
import { measureDeclared } from "./declared.js";
import { measureDeletion } from "./deletion.js";
import { measureDistance } from "./distance.js";
import { measureImport } from "./import.js";
import { measureUserImport } from "./import-users.js";
import { measureLists, measurePostgresScale, measureStoreScale } from "./lists.js";
import { stopAll } from "./runtimes.js";
import { measureKeyScale, measureMemory } from "./scale.js";
import { measureStart } from "./start.js";
import { measureStorage } from "./storage.js";
import { measureTables } from "./tables.js";
import { measureThroughput } from "./throughput.js";

const flag = { type: "boolean" };
const { values, positionals } = parseArgs({
  options: { quick: flag, json: flag, direct: flag, against: { type: "string" } },
  allowPositionals: true,
});

const PARTS = {
  throughput: () => measureThroughput({ isQuick: values.quick, isDirect: values.direct }),
  distance: measureDistance,
  keys: measureKeyScale,
  ceiling: () => measureCeiling(values.against),
  lists: measureLists,
  store: measureStoreScale,
  postgres: measurePostgresScale,
  tables: measureTables,
  storage: measureStorage,
  declared: () => measureDeclared({ commit: values.against, isDirect: values.direct }),
  import: () => measureImport(values.against),
  users: measureUserImport,
  backup: measureBackup,
  deletion: measureDeletion,
  memory: measureMemory,
  start: measureStart,
  cpu: () => measureCpu(values.against),
};

const byName = (rows, pick) => Object.fromEntries(rows.map(({ name, ...figures }) => [name, pick(figures)]));

const chosen = values.quick || values.json ? ["throughput"] : positionals.length > 0 ? positionals : Object.keys(PARTS);
if (!chosen.every((part) => Object.hasOwn(PARTS, part))) {
  console.error(
    `Usage: npm run bench -- [--quick] [--json] [--direct] [--against COMMIT] [${Object.keys(PARTS).join("] [")}]`,
  );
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
