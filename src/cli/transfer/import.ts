import { parseArgs } from "node:util";
import { type Client, GatewayError } from "../../client/index.ts";
import {
  FileError,
  type ImportPlan,
  type ImportProgress,
  ImportStopped,
  openEntity,
  PruningStopped,
  planImport,
  runImport,
  runPruning,
} from "../../sheets/index.ts";
import { CONNECTION_HELP, connect, TENANT_FLAG } from "../connection.ts";
import { CliError } from "../errors.ts";
import { adviceOn, READING_FLAGS, readEntity, readOptions, wholeNumber } from "./import-flags.ts";
import { describePlan, printable, records } from "./import-report.ts";
import { clearProgress, showProgress } from "./progress.ts";
import { sourceAt } from "./source.ts";

export const help = `Usage: fyso-gateway import FILE --entity NAME [options]

Checks a CSV, TSV, JSON or JSON Lines file from start to end, and then imports its records.

  --entity NAME         Where the records go
  --key FIELD           Update the record with the same value in this field (default: id)
  --group-by COLUMN     Make one record of the rows that share a value, with variants and images as lists
  --prune               After a whole import, delete the records whose key the file no longer has
  --prune-up-to N       Let --prune delete up to N records, even if the file looks incomplete
  --dry-run             Show how the file is read, and write nothing. Needs no gateway
  --clear-empty         An empty cell sets the stored value to null, instead of leaving it
  --field COLUMN=FIELD  Give a column another name. May be repeated
  --type COLUMN=TYPE    text, number, boolean, date, json or skip. May be repeated
  --encoding NAME       Such as windows-1250, for a file that is not Unicode
  --delimiter CHAR      Such as ";" or tab
  --quotes KIND         double if quotes enclose cells, none if they are text
  --decimal MARK        "." or ","
  --dates ORDER         dmy or mdy, for 01/02/2024
  --header-line N       The line that names the columns
  --skip-lines N,N      Leave out rows of units or totals; none keeps them all
  --resume-after N      Go on with an import that stopped after N records
  --tenant SLUG         With the operator token, the tenant

${CONNECTION_HELP}`;

const OPTIONS = {
  ...READING_FLAGS,
  ...TENANT_FLAG,
  entity: { type: "string" },
  "dry-run": { type: "boolean" },
  "resume-after": { type: "string", default: "0" },
} as const;

/** A dry run predicts more if it can read the stored records, but also works without them. */
async function planDryRun(planFor: (gateway?: Client) => Promise<ImportPlan>, tenant?: string): Promise<ImportPlan> {
  try {
    if (process.env.FYSO_API_URL) return await planFor(connect(help, tenant));
  } catch (error) {
    if (!(error instanceof GatewayError || error instanceof CliError)) throw error;
  }
  const plan = await planFor();
  plan.notes.push("The entity was not read. In the import itself, a column may take the type that it has there.");
  return plan;
}

async function prune(gateway: Client, entity: string, plan: ImportPlan, signal: AbortSignal): Promise<void> {
  const show = (count: number) => showProgress(`Deleted ${records(count)}`);
  const { deleted, changed } = await runPruning(gateway, entity, plan, show, signal);
  clearProgress();
  console.log(`Deleted ${records(deleted)} from ${entity}.`);
  if (changed > 0) console.log(`Kept ${records(changed)} that changed during the import.`);
}

function howToGoOn({ done, unsure }: ImportStopped, skip: number, isPruning?: boolean): string {
  if (isPruning) return "\nNothing was deleted. To import and prune, repeat the command.";
  const stored = skip + done.created + done.updated;
  const go = `\nTo go on, repeat the command with --resume-after ${stored}`;
  return unsure ? `${go}, or ${stored + unsure} if those are stored.` : stored > 0 ? go : "";
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [path, second] = positionals;
  if (path === undefined || second !== undefined) throw new CliError(`Name one file to import.\n\n${help}`);
  const entity = readEntity(values.entity, help);
  const options = readOptions(values);
  const skip = wholeNumber("resume-after", values["resume-after"]);
  if (options.prune && skip > 0)
    throw new CliError("--prune acts only after a whole import in one run, so it cannot go with --resume-after.");
  const gateway = values["dry-run"] ? undefined : connect(help, values.tenant);
  const file = await sourceAt(path);

  try {
    showProgress("Reading…");
    const planFor = async (client?: Client) =>
      planImport(
        file,
        options,
        (count) => showProgress(`Checked ${records(count)}`),
        client && (await openEntity(client, entity)),
      );
    const plan = await (gateway ? planFor(gateway) : planDryRun(planFor, values.tenant));
    clearProgress();
    if (skip > plan.count) throw new CliError(`--resume-after is beyond the file's ${records(plan.count)}.`);
    console.log(describePlan(path, plan));
    if (!gateway)
      return console.log(["It begins with:", ...plan.samples.map(printable), "", "Nothing was written."].join("\n"));

    // The first Ctrl-C waits for the call under way, so that it is known what is stored.
    const stop = new AbortController();
    for (const name of ["SIGINT", "SIGTERM"]) process.once(name, () => stop.abort());
    const show = ({ created, updated }: ImportProgress) =>
      showProgress(`Imported ${(skip + created + updated).toLocaleString("en")} of ${records(plan.count)}`);
    const { created, updated } = await runImport(gateway, entity, file, plan, show, { skip, signal: stop.signal });
    clearProgress();
    console.log(`Imported ${records(created + updated)} into ${entity}: ${created} created, ${updated} updated.`);
    if (plan.stale?.size) await prune(gateway, entity, plan, stop.signal);
  } catch (error) {
    clearProgress();
    if (error instanceof ImportStopped)
      throw new CliError(printable(error.message) + howToGoOn(error, skip, options.prune));
    if (error instanceof PruningStopped) throw new CliError(printable(error.message));
    if (error instanceof FileError)
      throw new CliError(`${path}: ${printable(error.message)}${adviceOn(error)}\nNothing was written.`);
    throw error;
  }
}
