import { type McpRequestContext, McpServer } from "@modelcontextprotocol/server";
import { hasCode } from "../client/errors.ts";
import type { Client } from "../client/index.ts";
import { botTools } from "./bots.ts";
import { declarationTools } from "./declarations.ts";
import { domainTools } from "./domains.ts";
import { invitationTools } from "./invitations.ts";
import { keyTools } from "./keys.ts";
import { personalDataTools } from "./personal-data.ts";
import { recordTools } from "./records.ts";
import { tenantTools } from "./tenants.ts";
import { type Session, textOf } from "./tool.ts";
import { userTools } from "./users.ts";

const INSTRUCTIONS =
  "Manages a fyso-gateway. An API key works in its own tenant from the start. With the operator token, give each tool a tenantSlug.";

const TOOLS = [
  ...tenantTools,
  ...domainTools,
  ...botTools,
  ...keyTools,
  ...userTools,
  ...invitationTools,
  ...personalDataTools,
  ...recordTools,
  ...declarationTools,
];

/** The gateway's own advice is a header, which a tool's caller cannot send. */
function inToolWords(error: unknown): never {
  const lacksTenant = hasCode(error, "TENANT_REQUIRED");
  throw lacksTenant ? new Error("Name the tenant: give this tool a tenantSlug.") : error;
}

export function createServer(gateway: Client, version: string, era: McpRequestContext["era"]): McpServer {
  const server = new McpServer({ name: "fyso-gateway", version }, { instructions: INSTRUCTIONS });
  const session: Session = { gateway, keepsTenant: era === "legacy" };

  // A client may send calls together, and each must find what the one before it did, such as the tenant that it chose.
  let previous: Promise<unknown> = Promise.resolve();
  function inTurn<Result>(cancellation: AbortSignal, work: () => Promise<Result>): Promise<Result> {
    const result = previous.then(() => cancellation.throwIfAborted()).then(work);
    previous = result.catch(() => {});
    return result;
  }

  for (const { name, run, ...config } of TOOLS) {
    // The SDK turns whatever is thrown into a tool error with that message.
    server.registerTool(name, config, async (input, { mcpReq }) => {
      const result = await inTurn(mcpReq.signal, () => run(session, input)).catch(inToolWords);
      return { content: [{ type: "text", text: textOf(result) }] };
    });
  }
  return server;
}
