import * as z from "zod";
import type { Client } from "../client/index.ts";
import { tool } from "./tool.ts";

/** It goes into a URL's path, where a dot or two alone would name another route. */
const hostname = z
  .string()
  .regex(/[^.]/, "must be a host name")
  .describe("Such as shop.example.com, with no scheme or path");

async function tenantOf(gateway: Client): Promise<{ id: string }> {
  const { tenant } = await gateway.call("GET /api/auth/me");
  if (!tenant) throw new Error("Name the tenant: give this tool a tenantSlug.");
  return { id: tenant.id };
}

export const domainTools = [
  tool({
    name: "claim_domain",
    description:
      "Claim a custom domain for the tenant. Gives the DNS records that its owner must add before check_domain_claim can attach it.",
    effect: "adds",
    input: { hostname },
    run: async ({ gateway }, body) =>
      gateway.call("POST /api/auth/tenants/{id}/domain-claims", { params: await tenantOf(gateway), body }),
  }),

  tool({
    name: "check_domain_claim",
    description:
      "Ask DNS for a claim's proof, and attach the domain if it is there. status is pending, verified or active, and problem says what is missing. DNS can take minutes, and checks are limited, so wait between them.",
    effect: "adds",
    input: { hostname },
    run: async ({ gateway }, { hostname }) =>
      gateway.call("POST /api/auth/tenants/{id}/domain-claims/{hostname}/check", {
        params: { ...(await tenantOf(gateway)), hostname },
      }),
  }),

  tool({
    name: "list_domain_claims",
    description: "List the tenant's domain claims, as they were last checked.",
    effect: "reads",
    input: {},
    run: async ({ gateway }) =>
      gateway.list("GET /api/auth/tenants/{id}/domain-claims", { params: await tenantOf(gateway) }),
  }),

  tool({
    name: "delete_domain_claim",
    description: "End a domain claim. A proven domain is detached at once, and loses its certificate.",
    effect: "destroys",
    input: { hostname },
    run: async ({ gateway }, { hostname }) =>
      gateway.call("DELETE /api/auth/tenants/{id}/domain-claims/{hostname}", {
        params: { ...(await tenantOf(gateway)), hostname },
      }),
  }),
];
