import { parseArgs } from "node:util";
import { CliError } from "../errors.ts";
import { readEntity } from "../transfer/import-flags.ts";
import { CONDITIONS } from "./checks/conditions.ts";
import { EXTRAS } from "./checks/extras.ts";
import { HIDDEN_FIELDS } from "./checks/hidden-fields.ts";
import { READS } from "./checks/reads.ts";
import { ROW_RULES } from "./checks/row-rules.ts";
import { TENANTS } from "./checks/tenants.ts";
import { WRITES } from "./checks/writes.ts";
import { describe, requiredFaults, summary } from "./report.ts";
import { Run } from "./run.ts";
import { newRecords, storedRecords } from "./sample.ts";
import { Scratch } from "./scratch.ts";
import { NoAnswer, Store } from "./store.ts";

const PARTS = [READS, WRITES, TENANTS, HIDDEN_FIELDS, ROW_RULES, CONDITIONS, EXTRAS];
const MAX_MINUTES = 5;
const OWN_TENANT = { id: "00000000-0000-4000-8000-000000000001", slug: "check-store" };
const STRANGER = { id: "00000000-0000-4000-8000-000000000002", slug: "check-store-other" };

export const help = `Usage: fyso-gateway check-store URL [options]

Tells which parts of the record store's contract hold at URL, which is what RECORD_STORE_URL would be.
It only reads, unless it is given --entity. It exits with 1 if a required part fails.

  --entity NAME    An empty entity in which to try writes. What is made there is deleted again
  --tenant-id ID   Sent as X-Tenant-ID (default: a made-up one)
  --tenant SLUG    Sent as X-Tenant-Slug (default: ${OWN_TENANT.slug})
  --single-tenant  The store serves only the one tenant in RECORD_STORE_TENANTS, so try no second one

If the store asks for a token, set RECORD_STORE_TOKEN in the environment.`;

const OPTIONS = {
  entity: { type: "string" },
  "tenant-id": { type: "string", default: OWN_TENANT.id },
  tenant: { type: "string", default: OWN_TENANT.slug },
  "single-tenant": { type: "boolean" },
} as const;

function readUrl([url, ...others]: string[]): string {
  if (!url || others.length > 0) throw new CliError(`Name the store's URL, once.\n\n${help}`);
  if (/^https?:\/\/[^/?#@\s]+(\/[^?#\s]*)?$/i.test(url) && URL.canParse(url)) return url.replace(/\/+$/, "");
  throw new CliError("The store's URL must be like https://store.example.com/v1, without a password or a query.");
}

function headerValue(source: string, value: string): string {
  if (/^[ -~]{1,4096}$/.test(value)) return value;
  throw new CliError(`${source} must be from 1 to 4,096 printable ASCII characters.`);
}

/** Ends the run after its time or on Ctrl-C, so that the scratch entity is still cleaned. */
function stopSignal(): AbortSignal {
  const controller = new AbortController();
  const timeUp = () => controller.abort(`The run reached its limit of ${MAX_MINUTES} minutes.`);
  setTimeout(timeUp, MAX_MINUTES * 60_000).unref();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => controller.abort("The run was interrupted."));
  return controller.signal;
}

async function assertReady(store: Store, scratch?: Scratch): Promise<void> {
  try {
    const { status } = await store.send("GET", "/api/entities");
    if (status === 401)
      throw new CliError("The store answered 401: set RECORD_STORE_TOKEN to the token that it takes.");
    if (status >= 300 && status < 400)
      throw new CliError("The store answered with a redirect, which the gateway never follows: give its final URL.");
    await scratch?.assertEmpty();
  } catch (error) {
    throw error instanceof NoAnswer ? new CliError(error.message) : error;
  }
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const token = process.env.RECORD_STORE_TOKEN?.trim();
  const signal = stopSignal();
  const store = new Store({
    url: readUrl(positionals),
    token: token ? headerValue("RECORD_STORE_TOKEN", token) : undefined,
    tenant: { id: headerValue("--tenant-id", values["tenant-id"]), slug: headerValue("--tenant", values.tenant) },
    signal,
  });
  const scratch = values.entity === undefined ? undefined : new Scratch(store, readEntity(values.entity, help));
  await assertReady(store, scratch);

  const sample = scratch ? newRecords(scratch) : storedRecords(store);
  const stranger = values["single-tenant"] ? undefined : store.with({ tenant: STRANGER });
  const checking = new Run({ store, stranger, sample }, scratch, signal);
  for (const part of PARTS) {
    if (checking.stoppedBy) break;
    console.log(part.title);
    for await (const result of checking.tryPart(part)) console.log(describe(result));
    console.log();
  }

  console.log(summary(PARTS, checking.results));
  if (!scratch) console.log("Nothing was written. To try the checks that write, give --entity and an empty entity.");
  if (checking.hasLeftRecords) console.log(`Records may be left in ${values.entity}: delete them.`);
  if (checking.stoppedBy) throw new CliError(`The check is not complete. ${checking.stoppedBy}`);
  if (requiredFaults(checking.results).length > 0) throw new CliError("A required part of the contract fails.");
  console.log("No required part failed.");
}
