import { parseArgs } from "node:util";
import { type Client, GatewayError } from "../../../client/index.ts";
import { FileError } from "../../../sheets/index.ts";
import { CONNECTION_HELP, connect, TENANT_FLAG } from "../../connection.ts";
import { CliError } from "../../errors.ts";
import { adviceOn, LAYOUT_FLAGS, readOptions } from "../import-flags.ts";
import { clearProgress, showProgress } from "../progress.ts";
import { sourceAt } from "../source.ts";
import { type Entry, readUsers, type UserOptions } from "./read.ts";
import { describeFile, describeOutcome, describeSamples, users, withoutHashes } from "./report.ts";
import { roleIdsOf } from "./roles.ts";
import { inBatches, sendUsers } from "./send.ts";

export const help = `Usage: fyso-gateway import-users FILE [options]

Checks a CSV, TSV, JSON or JSON Lines file from start to end, and then imports its users with their password hashes.
It knows the column names of Supabase, Clerk and WordPress. Existing users are never changed, so it can be repeated.

  --dry-run             Show how the file is read, and write nothing. Needs no gateway
  --role NAME           Give every new user this custom role, by its name or id. May be repeated
  --verified            Count every email address as verified
  --drop-bad-hashes     Import a user without a password if their hash cannot be used
  --field COLUMN=FIELD  Give a column another name, such as Mail=email. May be repeated
  --encoding NAME       Such as windows-1250, for a file that is not Unicode
  --delimiter CHAR      Such as ";" or tab
  --quotes KIND         double if quotes enclose cells, none if they are text
  --header-line N       The line that names the columns
  --skip-lines N,N      Leave out these lines of a table
  --tenant SLUG         With the operator token, the tenant

${CONNECTION_HELP}`;

const flag = { type: "boolean" } as const;
const OPTIONS = {
  ...LAYOUT_FLAGS,
  ...TENANT_FLAG,
  role: { type: "string", multiple: true } as const,
  "dry-run": flag,
  verified: flag,
  "drop-bad-hashes": flag,
};

const counting = (verb: string) => (count: number) => showProgress(`${verb} ${users(count)}`);

/** Nothing is written until both the file and the gateway have found no fault with any user. */
async function check(path: string, options: UserOptions, gateway?: Client) {
  try {
    const file = await readUsers(await sourceAt(path), options, counting("Read"));
    const batches = inBatches(file.entries);
    const forecast = gateway && (await sendUsers(gateway, batches, { dryRun: true, onCount: counting("Checked") }));
    return { file, batches, forecast };
  } catch (error) {
    if (!(error instanceof FileError)) throw error;
    throw new CliError(`${path}: ${withoutHashes(error.message)}${adviceOn(error)}\nNothing was written.`);
  } finally {
    clearProgress();
  }
}

async function write(gateway: Client, batches: Entry[][]) {
  try {
    return await sendUsers(gateway, batches, { dryRun: false, onCount: counting("Imported") });
  } catch (error) {
    if (!(error instanceof FileError || error instanceof GatewayError)) throw error;
    throw new CliError(`${withoutHashes(error.message)}\nSome users may be stored. To go on, repeat the command.`);
  } finally {
    clearProgress();
  }
}

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [path, second] = positionals;
  if (path === undefined || second !== undefined) throw new CliError(`Name one file to import.\n\n${help}`);
  const options = { ...readOptions(values), allVerified: values.verified, dropsBadHashes: values["drop-bad-hashes"] };
  const isDry = values["dry-run"];
  const gateway = isDry && !process.env.FYSO_API_URL ? undefined : connect(help, values.tenant);
  const roles = values.role ?? [];
  // Without a gateway nothing is sent, so the names can stand in for the ids.
  const roleIds = gateway ? await roleIdsOf(gateway, roles) : roles;

  const { file, batches, forecast } = await check(path, { ...options, roleIds }, gateway);
  console.log(describeFile(path, file));
  if (gateway && !isDry) return console.log(describeOutcome("Imported", await write(gateway, batches)));
  console.log(describeSamples(file));
  console.log(
    forecast ? describeOutcome("It would import", forecast) : "No gateway was asked about accounts, ids and roles.",
  );
  console.log("Nothing was written.");
}
