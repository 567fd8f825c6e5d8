import { parseArgs } from "node:util";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { createServer } from "../mcp/server.ts";
import { CONNECTION_HELP, connect } from "./connection.ts";
import { VERSION } from "./package.ts";

export const help = `Usage: fyso-gateway mcp

Runs an MCP server on standard input and output. ${CONNECTION_HELP}`;

export async function run(args: string[]): Promise<void> {
  parseArgs({ args });
  const gateway = connect(help);
  serveStdio(({ era }) => createServer(gateway, VERSION, era));
}
