import { parseArgs } from "node:util";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { Client } from "../client/index.ts";
import { createServer } from "../mcp/server.ts";
import { CliError } from "./errors.ts";
import { readGatewayUrl } from "./flags.ts";
import { VERSION } from "./package.ts";

export const help = `Usage: fyso-gateway mcp

Runs an MCP server on standard input and output. It is set up through the environment:

  FYSO_API_KEY  An API key (fyso_ak_…), or the operator token.
  FYSO_API_URL  The gateway's API, such as http://127.0.0.1:8787/api`;

export async function run(args: string[]): Promise<void> {
  parseArgs({ args });
  const credential = process.env.FYSO_API_KEY?.trim();
  const address = process.env.FYSO_API_URL;
  if (!credential || !address) {
    const missing = [!credential && "FYSO_API_KEY", !address && "FYSO_API_URL"].filter(Boolean).join(" and ");
    throw new CliError(`Set ${missing} in the environment.\n\n${help}`);
  }
  const gateway = new Client({ url: readGatewayUrl("FYSO_API_URL", address), credential });
  serveStdio(() => createServer(gateway, VERSION));
}
