import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "../test/support/bundle.js";
import { Caller } from "../test/support/http.js";
import { compatibilityDate, esModule, gatewayWorker, migrate, newMiniflare, SECRETS } from "../test/support/runtime.js";

const running = [];

export const stopAll = () => Promise.all(running.splice(0).map((stop) => stop()));

export async function startStore() {
  const child = fork(join(ROOT, "bench/store.js"));
  running.push(() => child.kill());
  return `http://127.0.0.1:${(await once(child, "message"))[0]}`;
}

/** A workerd of its own. Log lines are written and read as always, and only then thrown away. */
async function startWorker(worker, shared) {
  const miniflare = newMiniflare({ workers: [worker], handleStructuredLogs() {}, ...shared });
  running.push(() => miniflare.dispose());
  return {
    miniflare,
    visitor: new Caller((await miniflare.ready).origin),
    directUrl: (await miniflare.unsafeGetDirectURL(worker.name)).origin,
  };
}

/** The production bundle with its default settings, and nothing around it. */
export async function startGateway(vars, shared) {
  const runtime = await startWorker(gatewayWorker(0, { vars }), shared);
  const database = await runtime.miniflare.getD1Database("DB");
  await migrate(database);
  return { ...runtime, database, operator: runtime.visitor.as(SECRETS.OPERATOR_TOKEN) };
}

export async function startRival(name, storeUrl, bindings) {
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, `bench/workers/${name}.js`)],
    bundle: true,
    minify: true,
    format: "esm",
    conditions: ["workerd", "worker"],
    external: ["cloudflare:*", "node:*"],
    write: false,
  });
  return startWorker({
    name,
    compatibilityDate,
    modulesRoot: ROOT,
    modules: [esModule("worker.js", outputFiles[0].text)],
    bindings: { ...SECRETS, RECORD_STORE_URL: storeUrl },
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
    ...bindings,
  });
}
