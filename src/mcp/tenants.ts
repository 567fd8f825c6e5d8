import * as z from "zod";
import { GatewayError } from "../client/index.ts";
import { tenantSlug, tool } from "./tool.ts";

export const tenantTools = [
  tool({
    name: "select_tenant",
    description:
      "Choose the tenant for all later calls. An API key can choose only its own; the operator token, any, but only before protocol revision 2026-07-28. Giving each tool a tenantSlug always works.",
    effect: "adds",
    input: { tenantSlug },
    async run({ gateway, session }) {
      const { kind, tenant } = await gateway.call("GET /api/auth/me");
      if (session.keepsTenant) session.gateway = gateway;
      else if (kind === "operator")
        throw new Error("This revision of the protocol keeps no tenant between calls. Give each tool a tenantSlug.");
      return tenant;
    },
  }),

  tool({
    name: "tenant_login",
    description: "Log a tenant's user in, and get their token for the REST API. Later tool calls do not use it.",
    effect: "adds",
    input: {
      tenantSlug,
      email: z.string(),
      password: z.string(),
      code: z.string().optional().describe("For a user with a second factor: their app's code, or a recovery code"),
    },
    async run({ gateway }, { email, password, code }) {
      const visitor = gateway.with({ credential: undefined });
      try {
        return await visitor.call("POST /api/auth/tenant/login", { body: { email, password } });
      } catch (error) {
        const ticket = error instanceof GatewayError && error.ticket;
        if (!ticket) throw error;
        if (!code) throw new Error("This user has a second factor. Ask them for a code, and call this again with it.");
        return visitor.call("POST /api/auth/tenant/second-factor", { body: { ticket, code } });
      }
    },
  }),
];
