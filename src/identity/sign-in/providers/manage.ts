import { invalid } from "../../../rules/errors.ts";
import { pageQuery, readPage } from "../../../runtime/db/paging.ts";
import { type Columns, insert, sql, update } from "../../../runtime/db/sql.ts";
import { conflict, inUse, notFound } from "../../../runtime/http/errors.ts";
import { deletedView } from "../../../runtime/http/fields.ts";
import { timestamp } from "../../../runtime/time.ts";
import { absent, commit, exists, overtaken } from "../../commit.ts";
import type { Scope } from "../../principal.ts";
import { findNewcomersRole } from "../../roles/newcomers.ts";
import { type Route, route } from "../../route.ts";
import { assertComplete, type ProviderFields, providerFields } from "./fields.ts";
import {
  findProvider,
  type ProviderRow,
  presentProvider,
  providerAsRead,
  providerNamed,
  providersOf,
  providerView,
  sealSecret,
} from "./rows.ts";

const MAX_PROVIDERS = 20;

const columnsOf = ({ call }: Scope, id: string, fields: Partial<ProviderFields>): Columns => ({
  slug: fields.slug,
  name: fields.name,
  issuer: fields.issuer,
  client_id: fields.clientId,
  sealed_secret: fields.clientSecret && sealSecret(call.config, id, fields.clientSecret),
  team_id: fields.teamId,
  key_id: fields.keyId,
  jwks_url: fields.jwksUrl,
  audience: fields.audience,
  authorized_parties: fields.authorizedParties,
  trusts_email: fields.trustsEmail,
  role_id: fields.roleId,
});

const forAudit = ({ clientSecret, ...fields }: Partial<ProviderFields>) => ({
  ...fields,
  setsSecret: clientSecret !== undefined,
});

const slugIsFree = (scope: Scope, id: string, slug?: string) =>
  absent(sql`${providersOf(scope)} AND slug = ${slug} AND id != ${id}`, inUse("slug"));

const roleIsFit = async (scope: Scope, roleId: string | null | undefined) =>
  roleId ? (await findNewcomersRole(scope, roleId, "roleId")).asRead : undefined;

const endSessionsOf = (providerId: string) => sql`DELETE FROM sessions WHERE provider_id = ${providerId}`;

/** These decide whose word is taken for who somebody is. */
const TRUST = ["issuer", "jwksUrl", "clientId", "audience", "authorizedParties"] as const;

const updateProvider = route({
  name: "updateProvider",
  summary: "Change the fields that are named; another issuer, client, key set, audience or party ends its sessions",
  method: "PATCH",
  path: "/api/auth/providers/:slug",
  audience: "owners",
  needsRecentSignIn: "with a second factor",
  body: providerFields.partial(),
  output: providerView,
  async handle(scope, { params, body }) {
    const { call } = scope;
    const row = await findProvider(scope, params.slug);
    const before = presentProvider(call, row);
    const isChanged = (name: "kind" | (typeof TRUST)[number]) =>
      body[name] !== undefined && JSON.stringify(body[name]) !== JSON.stringify(before[name]);
    if (isChanged("kind")) throw invalid("kind", "cannot change: create another provider");
    // The stored secret would be sent to the new issuer, which is a way to read it.
    if (isChanged("issuer") && before.hasSecret && body.clientSecret === undefined)
      throw invalid("clientSecret", "must be given again with another issuer");
    assertComplete(call.config, { ...before, clientSecret: row.sealed_secret, ...body });

    const { id } = row;
    const changed = await commit<ProviderRow>(scope, {
      action: "provider.update",
      targetId: id,
      details: forAudit(body),
      requires: [
        exists(providerAsRead(row), overtaken()),
        slugIsFree(scope, id, body.slug),
        await roleIsFit(scope, body.roleId),
      ],
      writes: [
        update("providers", id, { ...columnsOf(scope, id, body), revision: row.revision + 1 }),
        TRUST.some(isChanged) ? endSessionsOf(id) : undefined,
        isChanged("issuer") ? sql`UPDATE identities SET provider_id = NULL WHERE provider_id = ${id}` : undefined,
      ],
      returning: providerNamed(scope, id),
    });
    return presentProvider(call, changed);
  },
});

export const providerRoutes = [
  route({
    name: "createProvider",
    summary: "Add a provider to sign in with, or an issuer of outside tokens",
    method: "POST",
    path: "/api/auth/providers",
    audience: "owners",
    needsRecentSignIn: "with a second factor",
    body: providerFields,
    output: providerView,
    status: 201,
    async handle(scope, { body }) {
      const { call, tenant } = scope;
      assertComplete(call.config, body);
      const id = crypto.randomUUID();
      const tooMany = conflict(`A tenant can have ${MAX_PROVIDERS} providers: delete one first.`);
      const row = await commit<ProviderRow>(scope, {
        action: "provider.create",
        targetId: id,
        details: forAudit(body),
        requires: [
          slugIsFree(scope, id, body.slug),
          absent(sql`${providersOf(scope)} LIMIT 1 OFFSET ${MAX_PROVIDERS - 1}`, tooMany),
          await roleIsFit(scope, body.roleId),
        ],
        writes: [
          insert("providers", {
            id,
            tenant_id: tenant.id,
            kind: body.kind,
            ...columnsOf(scope, id, body),
            created_at: timestamp(),
          }),
        ],
        returning: providerNamed(scope, id),
      });
      return presentProvider(call, row);
    },
  }),

  route({
    name: "listProviders",
    summary: "List providers, without their secrets",
    method: "GET",
    path: "/api/auth/providers",
    audience: "owners",
    query: pageQuery,
    output: providerView,
    paged: true,
    handle: (scope, { query }) =>
      readPage(scope.call, query, {
        rows: providersOf(scope),
        present: (row: ProviderRow) => presentProvider(scope.call, row),
      }),
  }),

  route({
    name: "getProvider",
    summary: "Read a provider by its slug or id",
    method: "GET",
    path: "/api/auth/providers/:slug",
    audience: "owners",
    output: providerView,
    handle: async (scope, { params }) => presentProvider(scope.call, await findProvider(scope, params.slug)),
  }),

  updateProvider,
  { ...updateProvider, name: "putProvider", method: "PUT" } satisfies Route,

  route({
    name: "deleteProvider",
    summary: "Delete a provider and end the sessions that it made; its users and their identities stay",
    method: "DELETE",
    path: "/api/auth/providers/:slug",
    audience: "owners",
    output: deletedView,
    async handle(scope, { params }) {
      const { id, slug } = await findProvider(scope, params.slug);
      await commit(scope, {
        action: "provider.delete",
        targetId: id,
        details: { slug },
        requires: [exists(providerNamed(scope, id), notFound("provider"))],
        writes: [endSessionsOf(id), sql`DELETE FROM providers WHERE id = ${id}`],
      });
      return { id, deleted: true };
    },
  }),
];
