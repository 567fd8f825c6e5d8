import { pipeline } from "node:stream/promises";
import { parseArgs } from "node:util";
import { exportText, FileError } from "../../sheets/index.ts";
import { CONNECTION_HELP, connect, TENANT_FLAG } from "../connection.ts";
import { CliError } from "../errors.ts";
import { oneOf, readEntity } from "./import-flags.ts";
import { records } from "./import-report.ts";
import { clearProgress, showProgress } from "./progress.ts";

export const help = `Usage: fyso-gateway export --entity NAME [options]

Writes an entity's records to standard output.

  --entity NAME    Whose records
  --format FORMAT  jsonl (the default) or csv
  --tenant SLUG    With the operator token, the tenant

${CONNECTION_HELP}`;

const OPTIONS = { ...TENANT_FLAG, entity: { type: "string" }, format: { type: "string", default: "jsonl" } } as const;

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: OPTIONS });
  const entity = readEntity(values.entity, help);
  const format = oneOf("format", values.format, ["jsonl", "csv"]);
  let exported = 0;
  const text = exportText(connect(help, values.tenant), entity, format, (count) => {
    exported = count;
    if (!process.stdout.isTTY) showProgress(`Exported ${records(count)}`);
  });

  try {
    await pipeline(text, process.stdout, { end: false });
  } catch (error) {
    const { code, syscall, message } = error as NodeJS.ErrnoException;
    // The pipe was closed by a reader such as `head`, which is not an error.
    if (code === "EPIPE") return;
    throw error instanceof FileError || syscall === "write" ? new CliError(message) : error;
  } finally {
    clearProgress();
  }
  console.error(`Exported ${records(exported)} from ${entity}.${exported === 0 ? " Check the entity's name." : ""}`);
}
