import type { ToolAnnotations } from "@modelcontextprotocol/server";
import * as z from "zod";
import type { Client, Output } from "../client/index.ts";
import type { Permissions } from "../rules/permissions.ts";
import { withDataAs } from "../sheets/transfer.ts";

export interface IdentifiedBot {
  /** Kept in memory, to get a new token when the hour is up. */
  secret: string;
  identity: Omit<Output<"POST /api/auth/bots/identify">, "token" | "expiresIn">;
  token: string;
}

/** What lasts for one connection. The server holds no authority beyond the configured credential. */
export interface Session {
  /** Acts in the selected tenant. */
  gateway: Client;
  /**
   * From protocol revision 2026-07-28 on, a connection may serve several conversations, so it must not remember a
   * selected tenant.
   */
  keepsTenant: boolean;
  bot?: IdentifiedBot;
}

const ANNOTATIONS = {
  reads: { readOnlyHint: true, destructiveHint: false, openWorldHint: false },
  adds: { readOnlyHint: false, destructiveHint: false, openWorldHint: false },
  destroys: { readOnlyHint: false, destructiveHint: true, openWorldHint: false },
} satisfies Record<string, ToolAnnotations>;

export interface Tool {
  name: string;
  description: string;
  annotations: ToolAnnotations;
  inputSchema: z.ZodObject;
  run(session: Session, input: Record<string, unknown>): Promise<unknown>;
}

/** Unknown arguments are refused, as the API refuses unknown fields. Their values are for the gateway to judge. */
export function tool<Shape extends z.ZodRawShape>(declaration: {
  name: string;
  description: string;
  effect: keyof typeof ANNOTATIONS;
  input: Shape;
  /** `gateway` acts in the tenant that this call names, or else in the selected one. */
  run(context: { gateway: Client; session: Session }, input: z.output<z.ZodObject<Shape>>): Promise<unknown>;
}): Tool {
  const { effect, input, run, ...rest } = declaration;
  const forThisCall = tenantSlug
    .optional()
    .describe("The tenant for this call. Default: an API key's own, or the selected one");
  return {
    ...rest,
    annotations: ANNOTATIONS[effect],
    inputSchema: z.strictObject({ tenantSlug: forThisCall, ...input }),
    run(session, { tenantSlug, ...others }) {
      const gateway = typeof tenantSlug === "string" ? session.gateway.with({ tenant: tenantSlug }) : session.gateway;
      const given = "tenantSlug" in input ? { tenantSlug, ...others } : others;
      return run({ gateway, session }, given as z.output<z.ZodObject<Shape>>);
    },
  };
}

/** Ids are put into URL paths, so their form is checked strictly. */
export const id = (description: string) => z.guid().describe(description);

export const tenantSlug = z.string().trim().min(1).describe("A tenant's slug, such as my-workspace");

/** Any object passes here: the gateway judges it, and its message says where the mistake is. */
export const permissions = z
  .record(z.string(), z.unknown())
  .describe(
    'Such as {"entities":{"tickets":["read","create"],"products":{"actions":["read"],"excludeFields":["cost_price"]}}}. ' +
      'An entity may have a list of grants, and a grant a row rule: {"orders":[{"actions":["read"],"rowFilter":"customerId == $currentUser"},{"actions":["create"],"fields":["items"],"rowFilter":"customerId == $currentUser"}]}. ' +
      "A rule compares fields with ==, !=, <, <=, >, >= and in, joined by not, and, or; text goes in quotes. " +
      "Actions are read, create, update and delete, or * for all four. Users and roles may add canManageUsers, canManageRoles and canManageSettings.",
  ) as unknown as z.ZodType<Pick<Permissions, "entities">>;

/** A result that is JSON already, and would lose the digits of its long numbers if it were parsed. */
class JsonText {
  readonly text: string;

  constructor(text: string) {
    this.text = text;
  }
}

/** A client whose results stay as the gateway wrote them. */
export const exactly = (gateway: Client) => withDataAs(gateway, (data) => new JsonText(data));

export const textOf = (result: unknown): string =>
  result instanceof JsonText ? result.text : JSON.stringify(result, null, 2);
