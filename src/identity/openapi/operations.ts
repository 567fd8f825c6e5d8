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
  /** The request's headers, each with its description. */
  headers?: Record<string, string>;
  /** The same for a success. */
  answerHeaders?: Record<string, string>;
  /** Statuses that mean something of their own here, each with its description. */
  otherStatuses?: Record<number, string>;
  status: number;
  answer: z.ZodType;
  takesTenant: boolean;
}

const anyOf = (...schemes: string[]): Operation["security"] => schemes.map((scheme) => ({ [scheme]: [] }));

export const ADMINS = anyOf("apiKey", "apiKeyHeader", "userToken", "operatorToken");
export const WRITERS = [...ADMINS, ...anyOf("platformKey", "botToken")];
export const PUBLIC_KEYS = anyOf("publicKey", "publicKeyBearer", "anonKey", "publicKeyQuery");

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

const textHeader = (description: string) => ({ description, schema: { type: "string" } });

const mapValues = (texts: Record<string, string>, describe: (text: string, key: string) => JsonSchema) =>
  Object.fromEntries(Object.entries(texts).map(([key, text]) => [key, describe(text, key)]));

const FAILURE = { $ref: "#/components/responses/Failure" };

function parametersOf({ path, query, headers = {}, takesTenant }: Operation, schemas: Schemas): JsonSchema[] {
  const inPath = [...path.matchAll(/:(\w+)/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
  const { properties = {}, required = [] } = query ? schemas.of(query, "input") : {};
  const inQuery = Object.entries(properties as Record<string, JsonSchema>).map(([name, schema]) => ({
    name,
    in: "query",
    ...((required as string[]).includes(name) && { required: true }),
    schema,
    ...(schema.type === "object" && { style: "form", explode: true }),
  }));
  const inHeaders = takesTenant
    ? ["TenantId", "TenantSlug", "Visitor"].map((name) => ({ $ref: `#/components/parameters/${name}` }))
    : [];
  const ownHeaders = Object.entries(headers).map(([name, text]) => ({ name, in: "header", ...textHeader(text) }));
  return [...inPath, ...inQuery, ...ownHeaders, ...inHeaders];
}

export function describeOperation(operation: Operation, tag: string, schemas: Schemas): JsonSchema {
  const {
    operationId,
    summary,
    description,
    security,
    body,
    status,
    answer,
    answerHeaders,
    otherStatuses = {},
  } = operation;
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
      [status]: {
        description: "Success",
        headers: answerHeaders && mapValues(answerHeaders, textHeader),
        ...jsonContent(schemas.of(answer, "output")),
      },
      ...mapValues(otherStatuses, (description, status) => ({ ...(Number(status) >= 400 && FAILURE), description })),
      "4XX": FAILURE,
      "5XX": FAILURE,
    },
  };
}
