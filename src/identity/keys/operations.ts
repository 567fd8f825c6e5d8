import * as z from "zod";
import { stageAllowlist } from "../../cors/allowlists.ts";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { first } from "../../runtime/db/query.ts";
import { insert, sql, update } from "../../runtime/db/sql.ts";
import { conflict, found, notFound } from "../../runtime/http/errors.ts";
import { DAY, SECOND, timestamp } from "../../runtime/time.ts";
import { keyIsActive } from "../active-keys.ts";
import type { Audience } from "../audiences.ts";
import { commit, exists } from "../commit.ts";
import { revokeInvitationsBy } from "../pending-invitations.ts";
import type { Scope } from "../principal.ts";
import { type Route, route } from "../route.ts";
import { generateKey, type KeyKind } from "./format.ts";
import { type KeyFields, settingColumns } from "./issue.ts";
import { issuedKeyView, keysWhere, keyView, type ListedKeyRow, presentKey } from "./rows.ts";
import { usageOf, usageView } from "./usage.ts";

interface Collection {
  kind: KeyKind;
  /** For operation names, such as `PublicKey`. */
  noun: string;
  path: "/api/auth/api-keys" | "/api/auth/public-keys" | "/api/apis/:apiId/keys";
  /** Who may change its keys. Any admin may read them. */
  editors: Audience;
  changes: z.ZodType<KeyFields>;
  /** Refuses a list whose parent does not exist. */
  findParent?(scope: Scope, apiId: string): Promise<unknown>;
}

type Params = { id?: string; apiId?: string };

/** All that the three collections of keys have in common, which is everything but creation. */
export function keyOperations({ kind, noun, path, editors, changes, findParent }: Collection): Route[] {
  const inCollection = ({ tenant }: Scope, { apiId }: Params) =>
    sql`tenant_id = ${tenant.id} AND kind = ${kind} AND api_id IS ${apiId}`;
  const theKey = (scope: Scope, params: Params) => keysWhere(sql`id = ${params.id} AND ${inCollection(scope, params)}`);
  const findKey = async (scope: Scope, params: Params) =>
    found(await first<ListedKeyRow>(scope.call, theKey(scope, params)), "key");
  const mustBeActive = (scope: Scope, params: Params) => [
    exists(theKey(scope, params), notFound("key")),
    exists(
      sql`${theKey(scope, params)} AND ${keyIsActive()}`,
      conflict("This key is revoked or expired: create a new one."),
    ),
  ];

  return [
    route({
      name: `list${noun}s`,
      summary: "List keys, without their secrets",
      method: "GET",
      path,
      audience: "admins",
      query: pageQuery,
      output: keyView,
      paged: true,
      async handle(scope, { params, query }) {
        await findParent?.(scope, params.apiId);
        return readPage(scope.call, query, { rows: keysWhere(inCollection(scope, params)), present: presentKey });
      },
    }),

    route({
      name: `get${noun}`,
      summary: "Read a key, without its secret",
      method: "GET",
      path: `${path}/:id`,
      audience: "admins",
      output: keyView,
      handle: async (scope, { params }) => presentKey(await findKey(scope, params)),
    }),

    route({
      name: `update${noun}`,
      summary: "Change a key's settings, or renew it from now with ttlDays; its counters stay",
      method: "PATCH",
      path: `${path}/:id`,
      audience: editors,
      needsRecentSignIn: "with a second factor",
      body: changes,
      output: keyView,
      async handle(scope, { params, body }) {
        const origins = await stageAllowlist(scope.call, body.allowedOrigins);
        const columns = { ...settingColumns(body), origins_hash: origins.hash };
        const row = await commit<ListedKeyRow>(scope, {
          action: `${kind}.update`,
          targetId: params.id,
          details: body,
          requires: mustBeActive(scope, params),
          writes: [origins.write, update("keys", params.id, columns)],
          widensCache: !!body.cacheSeconds,
          returning: theKey(scope, params),
        });
        return presentKey(row);
      },
    }),

    route({
      name: `rotate${noun}`,
      summary: "Give a key a new secret; no earlier secret outlasts the grace",
      method: "POST",
      path: `${path}/:id/rotate`,
      audience: editors,
      needsRecentSignIn: "with a second factor",
      body: z.strictObject({
        graceSeconds: z
          .int()
          .min(0)
          .max((7 * DAY) / SECOND)
          .default(0),
      }),
      output: issuedKeyView,
      async handle(scope, { params, body }) {
        const { key, hash, keyPrefix } = generateKey(scope.call.config, kind);
        // Without a grace period the old secret expires far in the past, so that clock skew cannot keep it alive.
        const retiresAt = timestamp(body.graceSeconds * SECOND || -DAY);
        const row = await commit<ListedKeyRow>(scope, {
          action: `${kind}.rotate`,
          targetId: params.id,
          details: body,
          requires: mustBeActive(scope, params),
          writes: [
            sql`UPDATE key_secrets SET retires_at = ${retiresAt}
                WHERE key_id = ${params.id} AND (retires_at IS NULL OR retires_at > ${retiresAt})`,
            insert("key_secrets", { hash, key_id: params.id }),
            update("keys", params.id, { key_prefix: keyPrefix, old_secret_used_at: null }),
            body.graceSeconds === 0 ? revokeInvitationsBy(scope, params.id) : undefined,
          ],
          returning: theKey(scope, params),
        });
        return { ...presentKey(row), key };
      },
    }),

    route({
      name: `revoke${noun}`,
      summary: "Revoke a key for good",
      method: "DELETE",
      path: `${path}/:id`,
      audience: editors,
      output: keyView,
      async handle(scope, { params }) {
        // A repeated call also commits and waits, because the first call may still be waiting, or may have been cut
        // off.
        const row = await commit<ListedKeyRow>(scope, {
          action: `${kind}.revoke`,
          targetId: params.id,
          requires: [exists(theKey(scope, params), notFound("key"))],
          writes: [update("keys", params.id, { revoked_at: sql`coalesce(revoked_at, ${timestamp()})` })],
          returning: theKey(scope, params),
        });
        return presentKey(row);
      },
    }),

    route({
      name: `get${noun}Usage`,
      summary: "Read a key's use: this minute, today, and 30 days",
      method: "GET",
      path: `${path}/:id/usage`,
      audience: "admins",
      output: usageView,
      handle: async (scope, { params }) => usageOf(scope.call, await findKey(scope, params)),
    }),
  ];
}
