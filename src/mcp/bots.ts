import * as z from "zod";
import { hasStatus } from "../client/errors.ts";
import type { Client } from "../client/index.ts";
import { id, permissions, type Session, tool } from "./tool.ts";

const isRefusal = (error: unknown) => hasStatus(error, 401, 403);

async function identify(session: Session, gateway: Client, name: string, secret: string) {
  const answer = await gateway.call("POST /api/auth/bots/identify", { body: { name, secret } });
  const { token, expiresIn, ...identity } = answer;
  session.bot = { secret, identity, token };
  return answer;
}

/** Asks the gateway every time, which is how a revocation is noticed. A refused token may simply have expired. */
async function currentBot(session: Session) {
  if (!session.bot) throw new Error("No bot is identified on this connection. Call identify_bot first.");
  const { identity, secret, token } = session.bot;
  const gateway = session.gateway.with({ tenant: identity.tenantSlug });
  const describe = async (credential: string) => {
    const { permissions } = await gateway.with({ credential }).call("GET /api/auth/me");
    return { ...identity, permissions };
  };
  try {
    return await describe(token).catch(async (error) => {
      if (!isRefusal(error)) throw error;
      return describe((await identify(session, gateway, identity.name, secret)).token);
    });
  } catch (error) {
    if (!isRefusal(error)) throw error;
    session.bot = undefined;
    throw new Error(`The bot ${identity.name} is no longer identified. The gateway says: ${error.message}`);
  }
}

async function botOf(gateway: Client, token: string) {
  const { kind, id, name, tenant, permissions } = await gateway.with({ credential: token }).call("GET /api/auth/me");
  if (kind !== "bot") throw new Error("This token is not a bot's. Give the one from identify_bot.");
  return { id, name, tenantSlug: tenant?.slug, permissions };
}

export const botTools = [
  tool({
    name: "register_bot",
    description: "Register a bot. Its secret is shown only in this answer.",
    effect: "adds",
    input: {
      name: z.string().describe("3 to 50 lower-case letters, digits and inner hyphens"),
      permissions: permissions.optional(),
    },
    run: ({ gateway }, bot) =>
      gateway.call("POST /api/auth/bots/register", {
        body: bot,
      }),
  }),

  tool({
    name: "identify_bot",
    description: "Authenticate a bot and remember it for this connection. Gives a token for the record routes.",
    effect: "adds",
    input: { name: z.string(), secret: z.string() },
    run: ({ gateway, session }, { name, secret }) => identify(session, gateway, name, secret),
  }),

  tool({
    name: "list_bots",
    description: "List the tenant's bots.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list("GET /api/auth/bots"),
  }),

  tool({
    name: "whoami_bot",
    description: "Show a token's bot, or else the one that is identified on this connection, if it is still valid.",
    effect: "reads",
    input: { token: z.string().min(1).optional().describe("From identify_bot") },
    run: ({ gateway, session }, { token }) => (token ? botOf(gateway, token) : currentBot(session)),
  }),

  tool({
    name: "revoke_bot",
    description: "Revoke a bot for good, and end its tokens.",
    effect: "destroys",
    input: { botId: id("From list_bots") },
    run: ({ gateway }, { botId }) => gateway.call("POST /api/auth/bots/{id}/revoke", { params: { id: botId } }),
  }),
];
