import * as z from "zod";
import { NO_PERMISSIONS } from "../../rules/permissions.ts";
import { randomSecret, sha256 } from "../../runtime/crypto/secrets.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { insert, sql, update } from "../../runtime/db/sql.ts";
import { inUse, notFound, tenantMismatch } from "../../runtime/http/errors.ts";
import { slug, uuid } from "../../runtime/http/fields.ts";
import { timestamp } from "../../runtime/time.ts";
import { absent, commit, exists } from "../commit.ts";
import { entities } from "../permission-schemas.ts";
import type { Scope } from "../principal.ts";
import { route } from "../route.ts";
import { type BotRow, botView, presentBot } from "./rows.ts";

const botName = z
  .string()
  .trim()
  .regex(/^[a-z0-9][a-z0-9-]{1,48}[a-z0-9]$/, "must be 3 to 50 lower-case letters, digits and inner hyphens");

const noFlag = z.literal(false, "must be false: a bot has no management route").optional();

const botPermissions = z.strictObject({
  entities: entities.default({}),
  canManageUsers: noFlag,
  canManageRoles: noFlag,
  canManageSettings: noFlag,
});

const botWithSecret = botView.extend({ secret: z.string().describe("Shown only once") }).meta({ id: "BotWithSecret" });

const botsOf = ({ tenant }: Scope) => sql`SELECT * FROM bots WHERE tenant_id = ${tenant.id}`;
const botById = (scope: Scope, id: string) => sql`${botsOf(scope)} AND id = ${id}`;

function newSecret() {
  const secret = randomSecret();
  return { secret, columns: { secret_hash: sha256(secret), secret_id: crypto.randomUUID() } };
}

export const botRoutes = [
  route({
    name: "registerBot",
    summary: "Register a bot",
    method: "POST",
    path: "/api/auth/bots/register",
    audience: "admins",
    needsRecentSignIn: "with a second factor",
    body: z.strictObject({ name: botName, tenantSlug: slug.optional(), permissions: botPermissions.optional() }),
    output: botWithSecret,
    status: 201,
    async handle(scope, { body: { name, tenantSlug, permissions = NO_PERMISSIONS } }) {
      const { tenant } = scope;
      if (tenantSlug && tenantSlug !== tenant.slug) throw tenantMismatch("tenantSlug");
      const id = crypto.randomUUID();
      const { secret, columns } = newSecret();
      const row = await commit<BotRow>(scope, {
        action: "bot.register",
        targetId: id,
        details: { name, permissions },
        requires: [absent(sql`${botsOf(scope)} AND name = ${name}`, inUse("name"))],
        writes: [insert("bots", { id, tenant_id: tenant.id, name, permissions, ...columns, created_at: timestamp() })],
        onlyAdds: true,
        returning: botById(scope, id),
      });
      return { ...presentBot(row, tenant), secret };
    },
  }),

  route({
    name: "listBots",
    summary: "List bots",
    method: "GET",
    path: "/api/auth/bots",
    audience: "admins",
    query: pageQuery,
    output: botView,
    paged: true,
    handle: (scope, { query }) =>
      readPage(scope.call, query, { rows: botsOf(scope), present: (row: BotRow) => presentBot(row, scope.tenant) }),
  }),

  route({
    name: "revokeBot",
    summary: "Revoke a bot for good, and end its tokens",
    method: "POST",
    path: "/api/auth/bots/:id/revoke",
    audience: "admins",
    body: z.strictObject({ revoked: z.literal(true, "must be true: revoking cannot be undone").optional() }),
    output: z.object({ id: uuid, revoked: z.boolean() }),
    async handle(scope, { params: { id } }) {
      await commit(scope, {
        action: "bot.revoke",
        targetId: id,
        requires: [exists(botById(scope, id), notFound("bot"))],
        writes: [update("bots", id, { revoked_at: sql`coalesce(revoked_at, ${timestamp()})` })],
      });
      return { id, revoked: true };
    },
  }),

  route({
    name: "resetBotSecret",
    summary: "Give a bot a new secret, end its tokens and lift its lock",
    method: "POST",
    path: "/api/auth/bots/:id/reset-secret",
    audience: "admins",
    needsRecentSignIn: "with a second factor",
    output: botWithSecret,
    async handle(scope, { params: { id } }) {
      const { secret, columns } = newSecret();
      const row = await commit<BotRow>(scope, {
        action: "bot.reset_secret",
        targetId: id,
        requires: [exists(sql`${botById(scope, id)} AND revoked_at IS NULL`, notFound("active bot"))],
        writes: [update("bots", id, { ...columns, failures: 0, locked_until: null })],
        returning: botById(scope, id),
      });
      return { ...presentBot(row, scope.tenant), secret };
    },
  }),
];
