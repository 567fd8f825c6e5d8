import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { parse } from "smol-toml";
import { BUNDLE, ROOT } from "./bundle.js";
import { lazyDatabase } from "./database.js";
import { Caller, ok, send } from "./http.js";
import { modulesOf, probed } from "./modules.js";
import { PASSWORD } from "./workspace.js";

export { esModule } from "./modules.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

export const compatibilityDate = parse(read("wrangler.toml")).compatibility_date;

export const SECRETS = { OPERATOR_TOKEN: randomBytes(32).toString("hex"), JWT_SECRET: randomBytes(32).toString("hex") };

export const migrations = () =>
  readdirSync(join(ROOT, "migrations"))
    .sort()
    .map((name) => read(`migrations/${name}`));

export const statementsIn = (migration) =>
  migration
    .replace(/^--.*$/gm, "")
    .split(";")
    .map((text) => text.trim())
    .filter(Boolean);

export async function migrate(database, statements = migrations().flatMap(statementsIn)) {
  if (statements.length > 0) await database.batch(statements.map((text) => database.prepare(text)));
}

/** The production bundle with real local bindings. Every such Worker shares D1, KV and the objects of "gateway-0". */
export function gatewayWorker(index, { vars, isProbed, bundlePath = BUNDLE, modules = modulesOf(bundlePath) }) {
  const object = (className) => ({ className, useSQLite: true, scriptName: index > 0 ? "gateway-0" : undefined });
  return {
    name: `gateway-${index}`,
    compatibilityDate,
    modulesRoot: ROOT,
    modules: isProbed ? probed(modules) : modules,
    bindings: { ...SECRETS, ...vars },
    d1Databases: { DB: "database" },
    kvNamespaces: { ALLOWLISTS: "allowlists" },
    durableObjects: { LIMITER: object("Limiter"), EMBEDDED_STORE: object("EmbeddedStore") },
    email: { send_email: [{ name: "EMAIL" }] },
    unsafeDirectSockets: [{ host: "127.0.0.1" }],
  };
}

export const newMiniflare = (options) =>
  new Miniflare(convertV4MiniflareOptions({ host: "127.0.0.1", cf: false, ...options }));

/**
 * Local workerd has no memory limit, so this gives V8 one, for each isolate. Past it the whole process ends. It counts
 * strings and objects, but not the bytes of buffers, which production counts too.
 */
async function withHeapOf(megabytes, options) {
  process.env.MINIFLARE_WORKERD_V8_FLAGS = `--max-heap-size=${megabytes}`;
  try {
    const miniflare = newMiniflare(options);
    await miniflare.ready;
    return miniflare;
  } finally {
    delete process.env.MINIFLARE_WORKERD_V8_FLAGS;
  }
}

export const SECRETS_KEY = randomBytes(32).toString("hex");

const TEST_VARS = {
  SECRETS_KEY,
  ACCESS_LEASE_MS: "60",
  MAIL_FROM: "gateway@example.com",
  PUBLIC_URL: "https://gateway.example.com",
};

/**
 * Starts workerd with `isolates` gateways. `adjust` may change each one's Worker options, and `heapMegabytes` caps its
 * heap. With `cheapHashes`, the fixtures' `PASSWORD` is hashed at next to no cost, so no real hash of it matches.
 * With `skipsLeases`, a change moves every isolate's clock to the end of the leases instead of waiting for it.
 */
export async function startGateway({
  isolates = 1,
  vars,
  schema = true,
  bundlePath,
  adjust = (worker) => worker,
  others = [],
  heapMegabytes,
  cheapHashes = false,
  skipsLeases = false,
  ...shared
} = {}) {
  const logs = [];
  const clock = skipsLeases && { serviceBindings: { PROBE_CLOCK: async (request) => moveTo(await request.json()) } };
  const workers = Array.from({ length: isolates }, (_, index) => {
    const worker = gatewayWorker(index, { vars: { ...TEST_VARS, ...vars }, isProbed: true, bundlePath });
    return adjust({ ...worker, ...clock }, index);
  });
  const options = {
    workers: [...workers, ...others],
    handleStructuredLogs: ({ message }) => logs.push(message),
    ...shared,
  };
  const miniflare = heapMegabytes ? await withHeapOf(heapMegabytes, options) : newMiniflare(options);
  const urls = await Promise.all(workers.map(async ({ name }) => (await miniflare.unsafeGetDirectURL(name)).origin));
  const probe = (changes = {}) => Promise.all(urls.map((url) => send(url, "POST", "/__probe", { body: changes })));
  if (schema) await ok(send(urls[0], "POST", "/__probe/batch", { body: migrations().flatMap(statementsIn) }));
  if (cheapHashes) await probe({ cheapPassword: PASSWORD });
  const visitor = new Caller(urls[0]);
  let clockOffset = 0;
  const now = () => Date.now() + clockOffset;
  function advance(ms) {
    clockOffset += ms;
    return probe({ clockOffset });
  }
  let moving = Promise.resolve();
  /** One move at a time, or an earlier offset could arrive last. */
  async function moveTo(time) {
    moving = moving.then(() => advance(Math.max(0, time - now())));
    await moving;
    return new Response();
  }

  return {
    miniflare,
    database: lazyDatabase(miniflare),
    logs,
    probe,
    visitor,
    now,
    advance,
    operator: visitor.as(vars?.OPERATOR_TOKEN ?? SECRETS.OPERATOR_TOKEN),
    isolates: urls.map((url) => ({ url })),
    stop: () => miniflare.dispose(),
    mails: async () => (await probe()).flatMap(({ mails }) => mails),
    /** Moves to the start of a minute that is not among a day's last, so that a test does not straddle a window. */
    async freshMinute() {
      const next = Math.ceil(now() / 60_000) * 60_000;
      await advance(next - now() + (next % 86_400_000 > 86_400_000 - 600_000 ? 600_000 : 0));
    },
    /** The calls that `work` caused to each binding, over all isolates. */
    async countCalls(work) {
      await probe({ calls: { d1: 0, kv: 0, limiter: 0, store: 0 } });
      await work();
      const all = await probe();
      const sum = (binding) => all.reduce((total, { calls }) => total + calls[binding], 0);
      return { d1: sum("d1"), kv: sum("kv"), limiter: sum("limiter"), store: sum("store") };
    },
    async withFaults(faults, work) {
      await probe({ faults });
      try {
        return await work();
      } finally {
        await probe({ faults: {} });
      }
    },
  };
}
