import assert from "node:assert/strict";
import { execFileSync, fork } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "../test/support/bundle.js";
import { Caller } from "../test/support/http.js";
import { compatibilityDate, esModule, gatewayWorker, migrate, newMiniflare, SECRETS } from "../test/support/runtime.js";
import { Origin } from "./shop.js";

const running = [];

export const stopLater = (stop) => running.push(stop);

export const stopAll = () => Promise.all(running.splice(0).map((stop) => stop()));

export async function startStore() {
  const child = fork(join(ROOT, "bench/store.js"));
  running.push(() => child.kill());
  return `http://127.0.0.1:${(await once(child, "message"))[0]}`;
}

/** Further isolates of a Worker, on the same storage and objects, but a round trip away from them. */
function farCopies(worker, { count, roundTripMs }) {
  const wrapper = esModule("distant.js", readFileSync(join(ROOT, "bench/workers/distant.js"), "utf8"));
  const objects = Object.entries(worker.durableObjects ?? {});
  return Array.from({ length: count }, (_, index) => ({
    ...worker,
    name: `far-${index}`,
    modules: [wrapper, esModule("worker.js", worker.modules[0].contents), ...worker.modules.slice(1)],
    bindings: { ...worker.bindings, ROUND_TRIP_MS: roundTripMs },
    durableObjects: Object.fromEntries(objects.map(([name, object]) => [name, { ...object, scriptName: worker.name }])),
  }));
}

/** A workerd of its own. Log lines are written and read as always, and only then thrown away. */
export async function startWorker(worker, { far, others = [], ...shared } = {}) {
  const copies = far ? farCopies(worker, far) : [];
  const miniflare = newMiniflare({ workers: [worker, ...copies, ...others], handleStructuredLogs() {}, ...shared });
  running.push(() => miniflare.dispose());
  const directUrlOf = async ({ name }) => (await miniflare.unsafeGetDirectURL(name)).origin;
  return {
    miniflare,
    visitor: new Caller((await miniflare.ready).origin),
    directUrl: await directUrlOf(worker),
    far: await Promise.all(copies.map(async (copy) => ({ url: await directUrlOf(copy) }))),
  };
}

/** The production bundle with its default settings, and nothing around it. */
export async function startGateway(vars, { adjust = (worker) => worker, bundlePath, ...shared } = {}) {
  const runtime = await startWorker(adjust(gatewayWorker(0, { vars, bundlePath })), shared);
  const database = await runtime.miniflare.getD1Database("DB");
  await migrate(database);
  return { ...runtime, database, operator: runtime.visitor.as(SECRETS.OPERATOR_TOKEN) };
}

const RIVAL_BINDINGS = {
  plain: {
    d1Databases: ["DB"],
    kvNamespaces: ["KV"],
    durableObjects: { COUNTER: { className: "Counter", useSQLite: true } },
  },
  "better-auth": { d1Databases: ["DB"] },
};

export async function startRival(name, storeUrl, shared) {
  if (name === "better-auth")
    execFileSync(process.execPath, ["scripts/install.js", "bench"], { cwd: ROOT, stdio: "inherit" });
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, `bench/workers/${name}.js`)],
    bundle: true,
    minify: true,
    format: "esm",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*", "node:*"],
    write: false,
  });
  const worker = {
    name,
    compatibilityDate,
    modulesRoot: ROOT,
    modules: [esModule("worker.js", outputFiles[0].text)],
    bindings: { ...SECRETS, RECORD_STORE_URL: storeUrl },
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
    ...RIVAL_BINDINGS[name],
  };
  return startWorker(worker, shared);
}

/** Has a rival make its one key, and gives the header that carries it. */
export async function rivalKey({ visitor }) {
  const { status, text } = await visitor.with({ Origin }).post("/");
  assert.equal(status, 200, text);
  return { "X-Public-Key": text };
}
