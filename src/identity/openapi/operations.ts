import type * as z from "zod";
import { AUDIENCES, type Audience } from "../audiences.ts";
import type { Recency } from "../restrictions.ts";
import type { Route } from "../route.ts";
import { enveloped, envelopedPage, type JsonSchema, jsonContent, type Schemas } from "./schemas.ts";

export interface Operation {
  method: string;
  /** With parameters as `:name`. */
  path: string;
  operationId: string;
  summary: string;
  description: string;
  security: Record<string, []>[];
  body?: z.ZodType;
  query?: z.ZodType;
  status: number;
  answer: z.ZodType;
  takesTenant: boolean;
}

const anyOf = (...schemes: string[]): Operation["security"] => schemes.map((scheme) => ({ [scheme]: [] }));

export const ADMINS = anyOf("apiKey", "apiKeyHeader", "userToken", "operatorToken");
export const WRITERS = [...ADMINS, ...anyOf("platformKey", "botToken")];
export const PUBLIC_KEYS = anyOf("publicKey", "publicKeyBearer", "anonKey");

const SECURITY: Partial<Record<Audience, Operation["security"]>> = {
  anyone: [],
  visitors: [{}, ...PUBLIC_KEYS],
  visitorsOrUsers: [{}, ...PUBLIC_KEYS, ...anyOf("userToken")],
  visitorsOrGuests: [{}, ...PUBLIC_KEYS, ...anyOf("userToken")],
  credentials: [...WRITERS, ...PUBLIC_KEYS],
  users: anyOf("userToken"),
  operator: anyOf("operatorToken"),
  adminsOrBots: [...ADMINS, {}],
};

const RECENCY: Record<Recency, string> = {
  always: " It needs a sign-in of the last 10 minutes.",
  "with a second factor": " A user who has a second factor or a passkey needs a sign-in of the last 10 minutes.",
};

function answerOf({ output, paged, bare }: Route): z.ZodType {
  if (bare) return output;
  return paged ? envelopedPage(output) : enveloped(output);
}

export const operationOf = (route: Route): Operation => ({
  method: route.method,
  path: route.path,
  operationId: route.name,
  summary: route.summary,
  description: `For ${AUDIENCES[route.audience].who}.${route.needsRecentSignIn ? RECENCY[route.needsRecentSignIn] : ""}`,
  security: SECURITY[route.audience] ?? ADMINS,
  body: route.body,
  query: route.query,
  status: route.status ?? 200,
  answer: answerOf(route),
  takesTenant: route.audience !== "anyone",
});

function parametersOf({ path, query, takesTenant }: Operation, schemas: Schemas): JsonSchema[] {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  const properties = (query && schemas.of(query, "input").properties) ?? {};
  const inQuery = Object.entries(properties as Record<string, JsonSchema>).map(([name, schema]) => ({
    name,
    in: "query",
    schema,
    ...(schema.type === "object" && { style: "form", explode: true }),
  }));
  const inHeaders = takesTenant
    ? ["TenantId", "TenantSlug", "Visitor"].map((name) => ({ $ref: `#/components/parameters/${name}` }))
    : [];
  return [...inPath, ...inQuery, ...inHeaders];
}

export function describeOperation(operation: Operation, tag: string, schemas: Schemas): JsonSchema {
  const { operationId, summary, description, security, body, status, answer } = operation;
  return {
    operationId,
    summary,
    description,
    tags: [tag],
    security,
    parameters: parametersOf(operation, schemas),
    requestBody: body && {
      required: operation.method !== "POST" || !body.safeParse({}).success,
      ...jsonContent(schemas.of(body, "input")),
    },
    responses: {
      [status]: { description: "Success", ...jsonContent(schemas.of(answer, "output")) },
      "4XX": { $ref: "#/components/responses/Failure" },
      "5XX": { $ref: "#/components/responses/Failure" },
    },
  };
}
