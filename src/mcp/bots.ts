import * as z from "zod";
import { type Client, GatewayError } from "../client/client.ts";
import { type IdentifiedBot, id, permissions, type Session, tenantSlug, tool } from "./tool.ts";

const RENEW_EARLY_MS = 60_000;

type Identification = IdentifiedBot["identity"] & { token: string; expiresIn: number };

async function identify(session: Session, gateway: Client, name: string, secret: string) {
  const answer = await gateway.send<Identification>("POST", "/api/auth/bots/identify", { name, secret });
  const { token, expiresIn, ...identity } = answer;
  session.bot = { name, secret, identity, token, renewAt: Date.now() + expiresIn * 1000 - RENEW_EARLY_MS };
  return answer;
}

/** Asks the gateway every time, which is how a revocation is noticed. */
async function currentBot(session: Session) {
  const { bot } = session;
  if (!bot) throw new Error("No bot is identified on this connection. Call identify_bot first.");
  const gateway = session.gateway.with({ tenant: bot.identity.tenantSlug });
  try {
    const { token } = Date.now() < bot.renewAt ? bot : await identify(session, gateway, bot.name, bot.secret);
    const { permissions } = await gateway.with({ credential: token }).get<{ permissions: object }>("/api/auth/me");
    return { ...bot.identity, permissions };
  } catch (error) {
    if (!(error instanceof GatewayError) || ![401, 403].includes(error.status)) throw error;
    session.bot = undefined;
    throw new Error(`The bot ${bot.name} was revoked, or its secret was reset. The gateway says: ${error.message}`);
  }
}

export const botTools = [
  tool({
    name: "register_bot",
    description: "Register a bot. Its secret is shown only in this answer.",
    effect: "adds",
    input: {
      name: z.string().describe("3 to 50 lower-case letters, digits and inner hyphens"),
      tenantSlug: tenantSlug.optional(),
      permissions: permissions.optional(),
    },
    run: ({ gateway }, bot) =>
      (bot.tenantSlug ? gateway.with({ tenant: bot.tenantSlug }) : gateway).send(
        "POST",
        "/api/auth/bots/register",
        bot,
      ),
  }),

  tool({
    name: "identify_bot",
    description: "Authenticate a bot and remember it for this connection. Gives a token for the record routes.",
    effect: "adds",
    input: { name: z.string(), secret: z.string() },
    run: (session, { name, secret }) => identify(session, session.gateway, name, secret),
  }),

  tool({
    name: "list_bots",
    description: "List the tenant's bots.",
    effect: "reads",
    input: {},
    run: ({ gateway }) => gateway.list("/api/auth/bots"),
  }),

  tool({
    name: "whoami_bot",
    description: "Show the bot that is identified on this connection, if it is still valid.",
    effect: "reads",
    input: {},
    run: currentBot,
  }),

  tool({
    name: "revoke_bot",
    description: "Revoke a bot for good, and end its tokens.",
    effect: "destroys",
    input: { botId: id("From list_bots") },
    run: ({ gateway }, { botId }) => gateway.send("POST", `/api/auth/bots/${botId}/revoke`),
  }),
];
