import * as z from "zod";
import { SCOPES } from "../rules/roles.ts";
import { id, tool } from "./tool.ts";

export const keyTools = [
  tool({
    name: "create_public_key",
    description: "Create a read-only key for browsers. The key is shown only in this answer.",
    effect: "adds",
    input: {
      label: z.string(),
      role_id: id("From list_roles. It decides which entities and fields the key sees"),
      scopes: z.array(z.enum(SCOPES)).optional().describe("Default: records:read"),
      ttl_days: z.int().optional().describe("1 to 365, default 90"),
      allowed_origins: z
        .array(z.string())
        .optional()
        .describe("Such as https://shop.example.com or https://*.example.com"),
      rate_limit_per_min: z.int().optional().describe("Default 60"),
      rate_limit_per_day: z.int().optional().describe("Default 1000"),
      rate_limit_per_visitor_per_min: z.int().optional().describe("For each address; default none"),
      rate_limit_per_visitor_per_day: z.int().optional().describe("For each address; default none"),
      cache_seconds: z.int().optional().describe("How long reads are cached: 0 (the default) to 3600"),
    },
    run: ({ gateway }, input) =>
      gateway.call("POST /api/auth/public-keys", {
        body: {
          label: input.label,
          roleId: input.role_id,
          scopes: input.scopes,
          ttlDays: input.ttl_days,
          allowedOrigins: input.allowed_origins,
          rateLimitPerMin: input.rate_limit_per_min,
          rateLimitPerDay: input.rate_limit_per_day,
          rateLimitPerVisitorPerMin: input.rate_limit_per_visitor_per_min,
          rateLimitPerVisitorPerDay: input.rate_limit_per_visitor_per_day,
          cacheSeconds: input.cache_seconds,
        },
      }),
  }),

  tool({
    name: "list_public_keys",
    description: "List the tenant's public keys, without their secrets.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list("GET /api/auth/public-keys"),
  }),

  tool({
    name: "revoke_public_key",
    description: "Revoke a public key for good. Once this answers, the key works nowhere.",
    effect: "destroys",
    input: { key_id: id("From list_public_keys") },
    run: ({ gateway }, { key_id }) => gateway.call("DELETE /api/auth/public-keys/{id}", { params: { id: key_id } }),
  }),

  tool({
    name: "list_server_keys",
    description: "List the tenant's API keys and platform keys, without their secrets. A platform key has an apiId.",
    effect: "reads",
    input: {},
    async run({ gateway }) {
      const keys = await gateway.list("GET /api/auth/api-keys");
      for (const { id: apiId } of await gateway.list("GET /api/apis"))
        keys.push(...(await gateway.list("GET /api/apis/{apiId}/keys", { params: { apiId } })));
      return keys;
    },
  }),

  tool({
    name: "set_key_names_visitors",
    description:
      "Set namesVisitors on an API key or platform key. A server that renders a site then sends each visitor's IP address in X-Fyso-Visitor, and throttles and visitor limits count that one.",
    effect: "adds",
    input: {
      key_id: id("From list_server_keys"),
      api_id: id("A platform key's apiId").optional(),
      names_visitors: z.boolean(),
    },
    run({ gateway }, { key_id, api_id: apiId, names_visitors }) {
      const body = { namesVisitors: names_visitors };
      return apiId
        ? gateway.call("PATCH /api/apis/{apiId}/keys/{id}", { params: { apiId, id: key_id }, body })
        : gateway.call("PATCH /api/auth/api-keys/{id}", { params: { id: key_id }, body });
    },
  }),
];
