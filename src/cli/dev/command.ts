import { once } from "node:events";
import { parseArgs } from "node:util";
import { Client } from "../../client/index.ts";
import { mappedTenants } from "../../stores/postgres/tables/mapping.ts";
import { CliError } from "../errors.ts";
import { readVars } from "../flags.ts";
import { untilHealthy } from "../health.ts";
import {
  listedTenants,
  MAPPED_TENANTS,
  POSTGRES_SETTINGS,
  refuseContraryVars,
  STORE_TENANTS,
} from "../postgres/config.ts";
import { PostgresUrl } from "../postgres/url.ts";
import { ensureDemo } from "./demo/ensure.ts";
import { demoStore } from "./demo/store.ts";
import { aboutClaims, localResolver } from "./dns.ts";
import { startHourlyJob } from "./hourly-job.ts";
import { relayOutput, welcome } from "./output.ts";
import { LOOPBACK, readPort } from "./ports.ts";
import { startRuntime } from "./runtime.ts";
import { DEFAULT_STATE, State } from "./state.ts";
import { serveStorefront } from "./storefront.ts";

export const help = `Usage: fyso-gateway dev [--port N] [--state DIR] [--postgres URL [--tables FILE]] [--var NAME:VALUE]...

Runs the gateway on this machine, with a demo tenant, the admin panel and an example storefront.

  --port N          The gateway's port (default 8787). The storefront takes N+1.
  --state DIR       Where data, secrets and demo.json are kept (default ${DEFAULT_STATE}).
  --postgres URL    Keep records in this PostgreSQL database for this run. \`--postgres env\` reads POSTGRES_URL.
  --tables FILE     Serve that database's own tables, as mapped in this file from \`fyso-gateway tables\`.
  --var NAME:VALUE  A setting for this run. May be repeated.`;

/** Aborts on Ctrl-C or a request to stop, and when the parent goes without passing one on, as a shell under npm does. */
function stopRequests(): AbortSignal {
  const controller = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => controller.abort());
  const parent = process.ppid;
  if (process.env.npm_lifecycle_event) setInterval(() => process.ppid !== parent && controller.abort(), 250).unref();
  return controller.signal;
}

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: {
      port: { type: "string", default: "8787" },
      state: { type: "string", default: DEFAULT_STATE },
      postgres: { type: "string" },
      tables: { type: "string" },
      var: { type: "string", multiple: true },
    },
  });
  const overrides = readVars(values.var);
  const postgres = values.postgres === undefined ? undefined : new PostgresUrl(values.postgres);
  if (postgres) refuseContraryVars(overrides);
  else if (values.tables !== undefined) throw new CliError("--tables goes with --postgres URL.");
  const port = await readPort(values.port);
  const url = `http://${LOOPBACK}:${port}`;
  const vars: Record<string, string> = {
    PUBLIC_URL: url,
    ALLOW_LOOPBACK_PROVIDERS: "true",
    ...overrides,
    ...(postgres && POSTGRES_SETTINGS),
  };

  const state = new State(values.state);
  await state.claim(port);
  const settings: Record<string, string | undefined> = { ...state.settings(), ...vars };
  vars.DNS_RESOLVER_URL = await localResolver(state, settings);
  const listed = listedTenants(settings[STORE_TENANTS]);
  // The driver is loaded only for a run that needs it.
  const mapping =
    postgres && (await (await import("./postgres.ts")).preparePostgres(postgres, state, values.tables, listed));
  if (mapping) vars[MAPPED_TENANTS] = mappedTenants(mapping);
  const lastDemo = state.takeLastDemo();
  state.shareWithPlainWrangler();

  console.log("Starting fyso-gateway…");
  const stop = stopRequests();
  const runtime = await startRuntime(state, port, vars, postgres, mapping);
  const output = relayOutput([runtime.stdout, runtime.stderr], postgres?.redact);
  const crash = new AbortController();
  const closed = once(runtime, "close").finally(() => crash.abort());
  const ended = AbortSignal.any([stop, crash.signal]);
  const stopped = new CliError("wrangler dev has stopped. Its last lines above say why.");

  try {
    const gateway = new Client({ url });
    await untilHealthy(gateway, ended);
    const place = {
      url,
      storefrontUrl: `http://${LOOPBACK}:${port + 1}`,
      operatorToken: settings.OPERATOR_TOKEN ?? "",
    };
    const store = demoStore(
      postgres ? "postgres" : settings.RECORD_STORE_URL ? "outside" : "embedded",
      listed,
      mapping,
    );
    const demo = await ensureDemo(gateway, place, lastDemo, { store, hasMail: Boolean(settings.MAIL_FROM) });
    (await serveStorefront(port + 1, demo)).unref();
    state.saveDemo(demo);
    console.log(welcome(demo, state.demoFile, store, aboutClaims(state, settings)));
    output.release({ withHeld: false });
    startHourlyJob(url, ended);

    if (!ended.aborted) await once(ended, "abort");
    if (!stop.aborted) throw stopped;
  } catch (error) {
    if (stop.aborted) return;
    output.release({ withHeld: crash.signal.aborted });
    throw crash.signal.aborted ? stopped : error;
  } finally {
    runtime.kill("SIGTERM");
    await closed;
  }
  // A browser may still hold a connection to the storefront open.
  process.exit();
}
