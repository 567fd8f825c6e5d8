import * as z from "zod";
import type { Config } from "../../../runtime/config.ts";
import { seal, unseal } from "../../../runtime/crypto/sealed.ts";
import { first } from "../../../runtime/db/query.ts";
import { sql } from "../../../runtime/db/sql.ts";
import type { Call } from "../../../runtime/http/call.ts";
import { found } from "../../../runtime/http/errors.ts";
import { time, uuid } from "../../../runtime/http/fields.ts";
import type { Scope } from "../../principal.ts";

export const PROVIDER_KINDS = ["google", "apple", "microsoft", "github", "oidc", "jwt"] as const;
export type ProviderKind = (typeof PROVIDER_KINDS)[number];

export interface ProviderRow {
  seq: number;
  id: string;
  tenant_id: string;
  slug: string;
  kind: ProviderKind;
  name: string | null;
  /** Null for a preset's own. */
  issuer: string | null;
  client_id: string | null;
  sealed_secret: string | null;
  team_id: string | null;
  key_id: string | null;
  jwks_url: string | null;
  audience: string | null;
  authorized_parties: string;
  trusts_email: number;
  role_id: string | null;
  revision: number;
  created_at: string;
}

export const providerView = z
  .object({
    id: uuid,
    slug: z.string(),
    kind: z.enum(PROVIDER_KINDS),
    name: z.string(),
    issuer: z.string().nullable(),
    clientId: z.string().nullable(),
    hasSecret: z.boolean().describe("The secret itself is never returned"),
    teamId: z.string().nullable(),
    keyId: z.string().nullable(),
    jwksUrl: z.string().nullable(),
    audience: z.string().nullable(),
    authorizedParties: z.array(z.string()),
    trustsEmail: z.boolean(),
    roleId: uuid.nullable(),
    callbackUrl: z.string().nullable().describe("To register with the provider. A jwt provider has none"),
    createdAt: time,
  })
  .meta({ id: "Provider" });

const PRESET_NAMES: Partial<Record<ProviderKind, string>> = {
  google: "Google",
  apple: "Apple",
  microsoft: "Microsoft",
  github: "GitHub",
};

/** What a button calls it. */
export const providerName = ({ name, kind, slug }: Pick<ProviderRow, "name" | "kind" | "slug">): string =>
  name ?? PRESET_NAMES[kind] ?? slug;

export const CALLBACK_PATH = "/api/auth/callback";

/** Each provider has its own, so that one provider's answer cannot be passed off as another's. */
export const callbackUrlOf = ({ config, url }: Call, { id }: ProviderRow): string =>
  `${config.PUBLIC_URL ?? url.origin}${CALLBACK_PATH}/${id}`;

export const presentProvider = (call: Call, row: ProviderRow): z.output<typeof providerView> => ({
  id: row.id,
  slug: row.slug,
  kind: row.kind,
  name: providerName(row),
  issuer: row.issuer,
  clientId: row.client_id,
  hasSecret: row.sealed_secret !== null,
  teamId: row.team_id,
  keyId: row.key_id,
  jwksUrl: row.jwks_url,
  audience: row.audience,
  authorizedParties: JSON.parse(row.authorized_parties),
  trustsEmail: row.trusts_email === 1,
  roleId: row.role_id,
  callbackUrl: row.kind === "jwt" ? null : callbackUrlOf(call, row),
  createdAt: row.created_at,
});

export const providersOf = ({ tenant }: Scope) => sql`SELECT * FROM providers WHERE tenant_id = ${tenant.id}`;

/** By slug or id. */
export const providerNamed = (scope: Scope, name: string) =>
  sql`${providersOf(scope)} AND (slug = ${name} OR id = ${name})`;

export const findProvider = async (scope: Scope, name: string) =>
  found(await first<ProviderRow>(scope.call, providerNamed(scope, name)), "provider");

/** Gives a row while the provider is as it was read. */
export const providerAsRead = ({ id, revision }: Pick<ProviderRow, "id" | "revision">) =>
  sql`SELECT 1 FROM providers WHERE id = ${id} AND revision = ${revision}`;

export const secretContextOf = (providerId: string): string => `provider ${providerId}`;

export const sealSecret = (config: Config, providerId: string, secret: string): string =>
  seal(config, secretContextOf(providerId), secret);

export const secretOf = (config: Config, { id, sealed_secret }: ProviderRow): string | undefined =>
  sealed_secret === null ? undefined : unseal(config, secretContextOf(id), sealed_secret);
