import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";
import { LongestFirst } from "./test/support/sequencer.js";

const cores = availableParallelism();

/** Every worker, wrangler and command that the tests start would otherwise compile the same code again. */
const env = { NODE_COMPILE_CACHE: join(import.meta.dirname, ".wrangler/compile-cache") };

/** These files spend much of their time waiting. A worker keeps its imports from one file to the next. */
const LIGHT = { maxWorkers: cores + 1, isolate: false, sequence: { groupOrder: 0 } };

/** Each of these files keeps a core busy by itself. */
const HEAVY = { maxWorkers: cores, sequence: { groupOrder: 1 } };

const project = (name, options) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.js`],
    testTimeout: 120_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000 } },
    env,
    ...options,
  },
});

const globalSetup = "test/support/bundle.js";

export default defineConfig({
  test: {
    sequence: { sequencer: LongestFirst },
    projects: [
      project("api", { ...LIGHT, include: ["test/{api,store}/**/*.test.js"], globalSetup }),
      project("cli", LIGHT),
      project("size", { ...HEAVY, globalSetup }),
      // The tests of the store run a second time here, against PostgreSQL.
      project("postgres", {
        ...HEAVY,
        include: [
          "test/{store,postgres}/*.test.js",
          "test/size/{backup-sizes,large-lists}.test.js",
          "test/api/clients/import-catalogue.test.js",
        ],
        globalSetup: "test/support/postgres-setup.js",
      }),
      project("deploy", HEAVY),
      project("browser", HEAVY),
      // Packing builds dist/ anew, so nothing runs beside it. An install takes as long as the npm registry does.
      project("package", { maxWorkers: 1, sequence: { groupOrder: 2 }, env: {}, testTimeout: 1_800_000 }),
    ],
  },
});
