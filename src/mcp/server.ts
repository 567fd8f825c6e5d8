import { McpServer } from "@modelcontextprotocol/server";
import type { Client } from "../client/index.ts";
import { botTools } from "./bots.ts";
import { keyTools } from "./keys.ts";
import { recordTools } from "./records.ts";
import { tenantTools } from "./tenants.ts";
import type { Session } from "./tool.ts";
import { textOf } from "./tool.ts";
import { userTools } from "./users.ts";

const INSTRUCTIONS =
  "Manages a fyso-gateway. An API key works in its own tenant from the start. With the operator token, call select_tenant first.";

export function createServer(gateway: Client, version: string): McpServer {
  const server = new McpServer({ name: "fyso-gateway", version }, { instructions: INSTRUCTIONS });
  const session: Session = { gateway };

  for (const { name, run, ...config } of [...tenantTools, ...botTools, ...keyTools, ...userTools, ...recordTools]) {
    // The SDK turns whatever is thrown into a tool error with that message.
    server.registerTool(name, config, async (input) => ({
      content: [{ type: "text", text: textOf(await run(session, input as never)) }],
    }));
  }
  return server;
}
