import { GatewayError } from "../client/errors.ts";
import { CliError } from "./errors.ts";
import { VERSION } from "./package.ts";
import { withoutUrlPasswords } from "./postgres/url.ts";

interface Command {
  help: string;
  run(args: string[]): Promise<void>;
}

const COMMANDS = new Map<string, () => Promise<Command>>([
  ["dev", () => import("./dev/command.ts")],
  ["mcp", () => import("./mcp.ts")],
  ["check-store", () => import("./check-store/command.ts")],
  ["backup", () => import("./transfer/backup.ts")],
  ["restore", () => import("./transfer/restore.ts")],
  ["deploy", () => import("./deploy/command.ts")],
  ["tables", () => import("./tables/command.ts")],
  ["import", () => import("./transfer/import.ts")],
  ["import-users", () => import("./transfer/users/command.ts")],
  ["export", () => import("./transfer/export.ts")],
]);

const HELP = `Usage: fyso-gateway <command> [options]

  dev           Run the gateway on this machine, with a demo tenant
  deploy        Install or upgrade the gateway on Cloudflare
  tables        Print a mapping of your own PostgreSQL tables to entities
  import        Import records from a CSV, TSV, JSON or JSON Lines file
  import-users  Import users from such a file, with their password hashes
  export        Write an entity's records as JSON Lines or CSV
  backup        Save all of a tenant's records and messages to a file
  restore       Put a backup back, into the same tenant or another
  check-store   Tell which parts of the contract your own record store keeps
  mcp           Run the MCP server on standard input and output

  -h, --help     Show this, or a command's options
  -v, --version  Show the version`;

const asksForHelp = (arg: string) => arg === "--help" || arg === "-h";

async function main([name = "--help", ...args]: string[]): Promise<void> {
  if (asksForHelp(name) || name === "help") return console.log(HELP);
  if (name === "--version" || name === "-v") return console.log(VERSION);

  const command = await COMMANDS.get(name)?.();
  if (!command) throw new CliError(`There is no command "${withoutUrlPasswords(name)}".\n\n${HELP}`);
  if (args.some(asksForHelp)) return console.log(command.help);
  try {
    await command.run(args);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!String(code).startsWith("ERR_PARSE_ARGS")) throw error;
    throw new CliError(`${withoutUrlPasswords(message)}\n\n${command.help}`);
  }
}

try {
  await main(process.argv.slice(2));
} catch (error) {
  console.error(error instanceof CliError || error instanceof GatewayError ? `fyso-gateway: ${error.message}` : error);
  process.exit(1);
}
