// An upload replaces a Worker's bindings and routes, and without a terminal wrangler does not ask for confirmation.
// This module checks first what would be lost.
import { stripVTControlCharacters } from "node:util";
import { CliError } from "../errors.ts";
import { MAPPED_TENANTS, POSTGRES_SETTINGS } from "../postgres/config.ts";
import { inEffect } from "../wrangler/config.ts";
import { bindingIn } from "./deployed.ts";
import type { Binding, Deployment } from "./deployment.ts";

interface Loss {
  /** The name to pass to `--allow-change`. */
  name: string;
  effect: string;
}

const targetOf = ({ service, bucket_name, id, namespace_id }: Binding) => service ?? bucket_name ?? id ?? namespace_id;

function effectOn(live: Binding, { rehearsal, database, vars }: Deployment): string | undefined {
  const [planned, target] = [bindingIn(rehearsal.bindings, live.name), targetOf(live)];
  const what = `the binding ${live.name} (${live.type}${target ? `: ${target}` : ""})`;
  if (!planned) return live.name in vars || rehearsal.keptTypes.includes(live.type) ? undefined : `remove ${what}`;
  if (live.name === "DB") return target === database.id ? undefined : `point ${what} at the database ${database.name}`;
  const next = targetOf(planned);
  return next && next !== target ? `point ${what} at ${next}` : undefined;
}

function bindingLosses(deployment: Deployment): Loss[] {
  const setForPostgres = deployment.postgres ? ["RECORD_STORE", MAPPED_TENANTS, ...Object.keys(POSTGRES_SETTINGS)] : [];
  return (deployment.deployed ?? []).flatMap((live) => {
    const effect = !setForPostgres.includes(live.name) && effectOn(live, deployment);
    return effect ? [{ name: live.name, effect }] : [];
  });
}

/** Wrangler gives these only as a diff, with a minus before what is live and a plus before what would be. */
async function routeLosses({ wrangler, config }: Deployment): Promise<Loss[]> {
  const diff = stripVTControlCharacters(await wrangler(["triggers", "deploy", "--dry-run", "--show-diff"]));
  const patterns = (line: RegExp) => [...diff.matchAll(line)].map(([, pattern = ""]) => pattern);
  const staying = patterns(/^\+ +pattern: "(.*)"/gm);
  const losses = patterns(/^- +pattern: "(.*)"/gm)
    .filter((pattern) => !staying.includes(pattern))
    .map((name) => ({ name, effect: `remove the route ${name}` }));
  const opensUnasked = /^\+ +workers_dev: true/m.test(diff) && inEffect(config).workers_dev === undefined;
  return opensUnasked ? [...losses, { name: "workers.dev", effect: "switch the workers.dev address on" }] : losses;
}

const forShell = (name: string) => (/^[\w.-]+$/.test(name) ? name : `"${name}"`);

export async function refuseLosses(deployment: Deployment): Promise<void> {
  const all = [...bindingLosses(deployment), ...(await routeLosses(deployment))];
  const refused = all.filter(({ name }) => !deployment.allowedChanges.includes(name));
  if (refused.length === 0) {
    for (const { effect } of all) deployment.say(`   As allowed, this will ${effect}.`);
    return;
  }
  throw new CliError(
    [
      "Nothing was changed, because this upgrade would",
      ...refused.map(({ effect }) => `  - ${effect}`),
      "Pass the configuration that the gateway was installed with as --config FILE, and add to that file whatever was",
      "set in the dashboard (for workers.dev, `workers_dev = false`). If the change is meant, run this again with",
      `  ${refused.map(({ name }) => `--allow-change ${forShell(name)}`).join(" ")}`,
    ].join("\n"),
  );
}
