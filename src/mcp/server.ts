import { McpServer } from "@modelcontextprotocol/server";
import type { Client } from "../client/index.ts";
import { botTools } from "./bots.ts";
import { keyTools } from "./keys.ts";
import { recordTools } from "./records.ts";
import { tenantTools } from "./tenants.ts";
import { type Session, textOf } from "./tool.ts";
import { userTools } from "./users.ts";

const INSTRUCTIONS =
  "Manages a fyso-gateway. An API key works in its own tenant from the start. With the operator token, call select_tenant first, or give each tool a tenantSlug.";

export function createServer(gateway: Client, version: string): McpServer {
  const server = new McpServer({ name: "fyso-gateway", version }, { instructions: INSTRUCTIONS });
  const session: Session = { gateway };

  // A client may send calls together, and each must find what the one before it did, such as the tenant that it chose.
  let previous: Promise<unknown> = Promise.resolve();
  function inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = previous.then(work);
    previous = result.catch(() => {});
    return result;
  }

  for (const { name, run, ...config } of [...tenantTools, ...botTools, ...keyTools, ...userTools, ...recordTools]) {
    // The SDK turns whatever is thrown into a tool error with that message.
    server.registerTool(name, config, async (input) => ({
      content: [{ type: "text", text: textOf(await inTurn(() => run(session, input))) }],
    }));
  }
  return server;
}
