// A Cloudflare account on loopback, for the real wrangler. It shows what wrangler sends and decides, and that the
// uploaded bundles run. It cannot show what Cloudflare accepts.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { Client } from "../../../src/client/index.ts";
import { ROOT } from "../bundle.js";
import { CLI, temporaryFolder } from "../dev.js";
import { serveApi } from "./api.js";
import { backupRoutes } from "./backups.js";
import { domainRoutes } from "./domains.js";
import { startEdge } from "./edge.js";
import { hyperdriveRoutes } from "./hyperdrive.js";
import { identityRoutes } from "./identity.js";
import { storageRoutes } from "./storage.js";
import { triggerRoutes } from "./triggers.js";
import { workerRoutes } from "./workers.js";

const ROUTES = [
  identityRoutes,
  storageRoutes,
  backupRoutes,
  hyperdriveRoutes,
  workerRoutes,
  triggerRoutes,
  domainRoutes,
];

const WRANGLER = join(ROOT, "node_modules/wrangler/bin/wrangler.js");

export const GUARD = `--import ${new URL("guard.js", import.meta.url)}`;

/** The state is plain data, which a test may read, and change as somebody would in the dashboard. */
export async function startAccount(state = {}) {
  const account = {
    accounts: [{ id: "a".repeat(32), name: "A shop" }],
    canListAccounts: true,
    subdomain: "shop",
    databases: [],
    namespaces: [],
    hyperdrives: [],
    workers: {},
    domains: [],
    dnsRecords: [],
    /** Cloudflare does not document whether it gives a changeset for a Worker that is not there yet. */
    changesetNeedsWorker: false,
    /** A `Refusal` for each call that is to fail, such as "PUT /workers/scripts/fyso-gateway". */
    faults: {},
    /** These three tell of the latest run. `uploads` names the Workers, in order. */
    calls: [],
    uploads: [],
    unknownCalls: [],
    /** Home, working and temporary folder of every run, so it holds whatever a run leaves behind. */
    home: temporaryFolder(),
    ...state,
  };
  const edge = await startEdge(account);
  const api = await serveApi(account, Object.assign({}, ...ROUTES.map((routes) => routes(account, edge))));

  async function run(script, args, env, input) {
    Object.assign(account, { calls: [], uploads: [], unknownCalls: [] });
    const child = spawn(process.execPath, [script, ...args], {
      cwd: account.home,
      env: {
        PATH: process.env.PATH,
        HOME: account.home,
        TMPDIR: account.home,
        NODE_OPTIONS: GUARD,
        NODE_COMPILE_CACHE: process.env.NODE_COMPILE_CACHE,
        MOCK_WORKERS_URL: edge.url,
        CLOUDFLARE_API_BASE_URL: api.url,
        CLOUDFLARE_API_TOKEN: "made-up",
        WRANGLER_CACHE_DIR: join(account.home, "cache"),
        WRANGLER_SEND_METRICS: "false",
        WRANGLER_SEND_ERROR_REPORTS: "false",
        ...env,
      },
    });
    child.stdin.end(input);
    const [stdout, stderr, [status]] = await Promise.all([
      text(child.stdout),
      text(child.stderr),
      once(child, "close"),
    ]);
    if (account.unknownCalls.length > 0) throw new Error(`The mock lacks ${account.unknownCalls.join(", ")}`);
    return { status, stdout, stderr };
  }

  return Object.assign(account, {
    run,
    deploy: (args = [], env = {}) => run(CLI, ["deploy", ...args], env),
    wrangler: (args, input) => run(WRANGLER, args, { WRANGLER_HIDE_BANNER: "true" }, input),
    /** The calls of the latest run that changed something, or tried to. */
    changes: () => account.calls.filter((call) => !call.startsWith("GET ") && !call.endsWith("/changeset")),
    binding: (worker, name) => account.workers[worker].bindings.find((binding) => binding.name === name),
    urlOf: (worker) => `${edge.url}/${worker}`,
    client: (worker, credential) => new Client({ url: account.urlOf(worker), credential }),
    reload: edge.reload,
    database: edge.database,
    async stop() {
      api.stop();
      await edge.stop();
      rmSync(account.home, { recursive: true, force: true });
    },
  });
}
