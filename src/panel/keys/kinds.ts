import type { Client, Key, PlatformApi, Role } from "../../client/index.ts";
import { columnOf } from "../../rules/matrix.ts";
import { grantsIn } from "../../rules/permissions.ts";
import { formatDate, plural } from "../format.ts";

export const KINDS = {
  public: {
    noun: "public key",
    tab: "Public keys",
    purpose: "Read-only and rate-limited, and so safe in a web page.",
  },
  platform: {
    noun: "platform key",
    tab: "Platform keys",
    purpose: "For a partner's server, with one role of a platform API.",
  },
  api: { noun: "API key", tab: "API keys", purpose: "For your own servers and MCP. It may do all that an owner may." },
};

export type Kind = keyof typeof KINDS;

export const MAX_TTL_DAYS = { public: 365, platform: 3650, api: 3650 };

/** The three collections have the same operations, so a route is written once, as `GET ${COLLECTIONS[kind]}/{id}`. */
export const COLLECTIONS = {
  public: "/api/auth/public-keys",
  platform: "/api/apis/{apiId}/keys",
  api: "/api/auth/api-keys",
} as const;

export const paramsOf = ({ id, apiId }: Key) => ({ id, apiId: apiId ?? "" });

export const nameOf = (key: Key) => key.label ?? `${key.keyPrefix}…`;

/** The keys of one kind, newest first, with what they can be bound to. */
export interface Catalogue {
  keys: Key[];
  roles: Role[];
  apis: PlatformApi[];
}

export async function loadCatalogue(api: Client, kind: Kind): Promise<Catalogue> {
  const apis = kind === "platform" ? await api.list("GET /api/apis") : [];
  const [roles, lists] = await Promise.all([
    kind === "public" ? api.list("GET /api/roles") : [],
    Promise.all(
      kind === "platform"
        ? apis.map(({ id }) => api.list("GET /api/apis/{apiId}/keys", { params: { apiId: id } }))
        : [api.list(`GET ${COLLECTIONS[kind]}`)],
    ),
  ]);
  return { apis, roles, keys: lists.flat().sort((a, b) => b.createdAt.localeCompare(a.createdAt)) };
}

export function accessOf(key: Key, { roles, apis }: Catalogue): string {
  if (key.apiId) return `${apis.find(({ id }) => id === key.apiId)?.name} · ${key.role}`;
  return key.scopes ? (roles.find(({ id }) => id === key.roleId)?.name ?? "Deleted role") : "Everything";
}

/** Searching for a whole key finds it by its prefix. */
export function matches(key: Key, search: string, catalogue: Catalogue): boolean {
  const wanted = search.trim().toLowerCase();
  const texts = [key.label ?? "", key.keyPrefix, accessOf(key, catalogue), ...key.allowedOrigins];
  return (
    wanted === key.id ||
    wanted.startsWith(key.keyPrefix.toLowerCase()) ||
    texts.some((text) => text.toLowerCase().includes(wanted))
  );
}

/** An entity that the key can read, for its snippets. */
export function sampleEntity(key: Key, { roles, apis }: Catalogue): string | undefined {
  const api = apis.find(({ id }) => id === key.apiId);
  const granted = api
    ? columnOf(api.permissions, key.role ?? "")
    : roles.find(({ id }) => id === key.roleId)?.permissions.entities;
  return Object.entries(granted ?? {}).find(
    ([entity, grant]) => entity !== "*" && grantsIn(grant).some(({ actions }) => actions.includes("read")),
  )?.[0];
}

export const SOON_DAYS = 14;

const daysLeft = ({ expiresAt }: Key) =>
  expiresAt ? Math.ceil((Date.parse(expiresAt) - Date.now()) / 86_400_000) : Infinity;

export const expiresSoon = (key: Key) => key.status === "active" && daysLeft(key) <= SOON_DAYS;

export const expiryOf = (key: Key) =>
  expiresSoon(key) ? `In ${plural(daysLeft(key), "day")}` : key.expiresAt ? formatDate(key.expiresAt) : "Never";
