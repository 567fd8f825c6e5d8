import type { Client } from "../../client/client.ts";
import { entitiesOf, ruleOf } from "../access/grant-rows.ts";
import { formatDate, formatNumber, plural } from "../format.ts";
import type { Key, PlatformApi, Role } from "../types.ts";

export const KINDS = {
  public: {
    noun: "public key",
    tab: "Public keys",
    purpose: "Read-only and rate-limited, so it is safe in a web page.",
  },
  platform: {
    noun: "platform key",
    tab: "Platform keys",
    purpose: "For a partner's server, with one role of a platform API.",
  },
  api: { noun: "API key", tab: "API keys", purpose: "For your own servers and MCP. It may do all that an owner may." },
};

export type Kind = keyof typeof KINDS;

export const collectionOf = (kind: Kind, apiId?: string) =>
  kind === "platform" ? `/api/apis/${apiId}/keys` : `/api/auth/${kind}-keys`;

export const pathOf = (kind: Kind, key: Key) => `${collectionOf(kind, key.apiId)}/${key.id}`;

export const nameOf = (key: Key) => key.label ?? `${key.keyPrefix}…`;

/** The keys of one kind, newest first, with what they can be bound to. */
export interface Catalogue {
  keys: Key[];
  roles: Role[];
  apis: PlatformApi[];
}

export async function loadCatalogue(api: Client, kind: Kind): Promise<Catalogue> {
  const apis = kind === "platform" ? await api.list<PlatformApi>("/api/apis") : [];
  const paths = kind === "platform" ? apis.map(({ id }) => collectionOf(kind, id)) : [collectionOf(kind)];
  const [roles, lists] = await Promise.all([
    kind === "public" ? api.list<Role>("/api/roles") : [],
    Promise.all(paths.map((path) => api.list<Key>(path))),
  ]);
  return { apis, roles, keys: lists.flat().sort((a, b) => b.createdAt.localeCompare(a.createdAt)) };
}

export function accessOf(key: Key, { roles, apis }: Catalogue): string {
  if (key.apiId) return `${apis.find(({ id }) => id === key.apiId)?.name} · ${key.role}`;
  return key.scopes ? (roles.find(({ id }) => id === key.roleId)?.name ?? "Deleted role") : "Everything";
}

/** An entity that the key can read, for its snippets. */
export function sampleEntity(key: Key, { roles, apis }: Catalogue): string | undefined {
  const api = apis.find(({ id }) => id === key.apiId);
  const granted = api
    ? entitiesOf(api, key.role ?? "")
    : roles.find(({ id }) => id === key.roleId)?.permissions.entities;
  return Object.entries(granted ?? {}).find(
    ([entity, grant]) => entity !== "*" && ruleOf(grant).actions.includes("read"),
  )?.[0];
}

export function limitsOf({ rateLimitPerMin, rateLimitPerDay }: Key): string {
  const limits = [
    rateLimitPerMin && `${formatNumber(rateLimitPerMin)}/min`,
    rateLimitPerDay && `${formatNumber(rateLimitPerDay)}/day`,
  ];
  return limits.filter(Boolean).join(" · ") || "None";
}

export const SOON_DAYS = 14;

const daysLeft = ({ expiresAt }: Key) =>
  expiresAt ? Math.ceil((Date.parse(expiresAt) - Date.now()) / 86_400_000) : Infinity;

export const expiresSoon = (key: Key) => key.status === "active" && daysLeft(key) <= SOON_DAYS;

export const expiryOf = (key: Key) =>
  expiresSoon(key) ? `In ${plural(daysLeft(key), "day")}` : key.expiresAt ? formatDate(key.expiresAt) : "Never";
