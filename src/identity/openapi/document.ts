import * as z from "zod";
import { version } from "../../../package.json";
import { STATUS_OF } from "../../runtime/http/errors.ts";
import { type Route, route } from "../route.ts";
import { describeOperation, operationOf } from "./operations.ts";
import { RECORD_OPERATIONS } from "./record-operations.ts";
import { type JsonSchema, jsonContent, Schemas } from "./schemas.ts";

const failure = z
  .object({
    success: z.literal(false),
    error: z.object({
      code: z.string().describe(Object.keys(STATUS_OF).join(", ")),
      message: z.string().describe("Says what to change"),
      requestId: z.string(),
      details: z.array(z.string()).optional().describe("The paths of the fields that failed validation"),
      ticket: z.string().optional().describe("With SECOND_FACTOR_REQUIRED: for POST /api/auth/tenant/second-factor"),
    }),
  })
  .meta({ id: "Failure" });

const bearer = (description: string) => ({ type: "http", scheme: "bearer", description });
const header = (name: string, description: string) => ({ type: "apiKey", in: "header", name, description });

const securitySchemes = {
  operatorToken: bearer("The secret OPERATOR_TOKEN"),
  apiKey: bearer("An API key, fyso_ak_*"),
  platformKey: bearer("A platform key, fyso_pkey_*"),
  apiKeyHeader: header("X-API-Key", "An API key, a platform key or a token"),
  publicKey: header("X-Public-Key", "A public key, fyso_pk_*"),
  anonKey: header("X-Anon-Key", "A public key, under the header's older name"),
  publicKeyBearer: bearer("A public key, fyso_pk_*"),
  publicKeyQuery: {
    type: "apiKey",
    in: "query",
    name: "public_key",
    description: "A public key, fyso_pk_*, and no other credential. A browser needs no preflight for it",
  },
  userToken: { ...bearer("From any way to sign in"), bearerFormat: "JWT" },
  botToken: { ...bearer("From identify; lasts an hour"), bearerFormat: "JWT" },
};

const textHeader = (name: string, description: string) => ({
  name,
  in: "header",
  description,
  schema: { type: "string" },
});

export function buildDocument(routes: Record<string, Route[]>): JsonSchema {
  const groups = Object.entries(routes).map(([tag, routes]) => ({ tag, operations: routes.map(operationOf) }));
  groups.unshift({ tag: "Records", operations: RECORD_OPERATIONS });

  const schemas = new Schemas();
  const paths: Record<string, JsonSchema> = {};
  for (const { tag, operations } of groups) {
    for (const operation of operations) {
      const path = operation.path.replace(/:(\w+)/g, "{$1}");
      paths[path] = { ...paths[path], [operation.method.toLowerCase()]: describeOperation(operation, tag, schemas) };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "fyso-gateway", version, license: { name: "MIT", identifier: "MIT" } },
    servers: [{ url: "/" }],
    tags: groups.map(({ tag }) => ({ name: tag })),
    paths,
    components: {
      securitySchemes,
      parameters: {
        TenantId: textHeader("X-Tenant-ID", "The tenant's slug or id, unless the credential or the host names it"),
        TenantSlug: textHeader("X-Tenant-Slug", "Read if there is no X-Tenant-ID"),
        Visitor: textHeader(
          "X-Fyso-Visitor",
          "From a key with namesVisitors: the visitor's IP address, for throttles and limits",
        ),
      },
      responses: { Failure: { description: "A refusal or a failure", ...jsonContent(schemas.of(failure, "output")) } },
      schemas: schemas.components,
    },
  };
}

let document: JsonSchema | undefined;

/** Takes the routes lazily, because the route that serves the document is one of them. */
export const openApiRoute = (routes: () => Record<string, Route[]>): Route =>
  route({
    name: "getOpenApi",
    summary: "This document",
    method: "GET",
    path: "/api/openapi.json",
    audience: "anyone",
    tenant: "optional",
    output: z.record(z.string(), z.unknown()),
    bare: true,
    async handle() {
      document ??= buildDocument(routes());
      return document;
    },
  });
