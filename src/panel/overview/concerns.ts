import type { Activity, Client, Key, KeyUsage } from "../../client/index.ts";
import { COLLECTIONS, expiresSoon, type Kind, paramsOf } from "../keys/kinds.ts";

const MAX_USAGE_READS = 10;
const NEAR_QUOTA = 0.8;

export type KindedKey = Key & { family: Kind };

export interface Concerns {
  /** `today` is set on a key that is near its quota. */
  keys: (KindedKey & { today?: KeyUsage["today"] })[];
  /** How many keys were used today and have a quota that was not read. */
  unread: number;
  /** Without activity, nothing tells which keys were used today. */
  checksQuotas: boolean;
}

/**
 * The first read of a key's usage creates its Durable Object near the reader, permanently, and it should be near the
 * key's callers. So usage is read only for keys that had a request admitted today, starting with the busiest relative
 * to their quota.
 */
function quotaCandidates(keys: KindedKey[], { credentials }: Activity): KindedKey[] {
  const today = new Date().toISOString().slice(0, 10);
  const counts = new Map(credentials.map(({ credential, passed, cached }) => [credential.id, passed + cached]));
  const load = (key: Key) => (counts.get(key.id) ?? 0) / (key.rateLimitPerDay ?? Infinity);
  return keys
    .filter(
      ({ status, rateLimitPerDay, lastUsedAt }) =>
        status === "active" && rateLimitPerDay && lastUsedAt?.startsWith(today),
    )
    .filter(({ id }) => counts.get(id) !== 0)
    .sort((a, b) => load(b) - load(a));
}

export async function findConcerns(api: Client, keys: KindedKey[], activity?: Activity): Promise<Concerns> {
  const candidates = activity ? quotaCandidates(keys, activity) : [];
  const reads = await Promise.allSettled(
    candidates.slice(0, MAX_USAGE_READS).map(async (key) => {
      const { today } = await api.call(`GET ${COLLECTIONS[key.family]}/{id}/usage`, { params: paramsOf(key) });
      return { ...key, today };
    }),
  );
  const read = reads.flatMap((result) => (result.status === "fulfilled" ? [result.value] : []));
  const nearQuota = read.filter(({ today }) => today.limit && today.used >= today.limit * NEAR_QUOTA);
  const expiring = keys
    .filter((key) => expiresSoon(key) && !nearQuota.some(({ id }) => id === key.id))
    .sort((a, b) => String(a.expiresAt).localeCompare(String(b.expiresAt)));
  return {
    keys: [...nearQuota, ...expiring],
    unread: candidates.length - read.length,
    checksQuotas: activity !== undefined,
  };
}
