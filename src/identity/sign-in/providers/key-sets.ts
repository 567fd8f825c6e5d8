import type { JWK } from "jose";
import * as z from "zod";
import { ApiError, type ErrorCode } from "../../../rules/errors.ts";
import type { Config } from "../../../runtime/config.ts";
import type { Call } from "../../../runtime/http/call.ts";
import { BoundedMap, kilobytesOf } from "../../../runtime/isolate/bounded-map.ts";
import { SharedReads } from "../../../runtime/isolate/shared-reads.ts";
import { MINUTE, SECOND } from "../../../runtime/time.ts";
import { fetchFromProvider, providerFailed } from "./outside-fetch.ts";
import type { ProviderRow } from "./rows.ts";

/** How long a key that the provider has withdrawn may still be believed. */
const KEYS_LAST_MS = 5 * MINUTE;
const FAILURE_LASTS_MS = 5 * SECOND;
/** Anybody can name an unknown key. Two such fetches may come at once, and then one in each interval. */
const REFETCH_INTERVAL_MS = 5 * SECOND;
/** Longer than discovery and the key set can take together. */
const LONGEST_READ_MS = 11 * SECOND;
const MAX_KEYS = 50;

const member = z.string().optional();

/** Only what verifying needs is kept. A key whose private part is published proves nothing. */
const publicKey = z.object({
  kty: z.enum(["RSA", "EC", "OKP"]),
  use: z.literal("sig").optional(),
  key_ops: z.array(z.string()).optional(),
  d: z.never().optional(),
  kid: member,
  alg: member,
  crv: member,
  n: member,
  e: member,
  x: member,
  y: member,
});

export async function fetchDocument<Shape>(config: Config, url: string, what: string, shape: z.ZodType<Shape>) {
  const response = await fetchFromProvider(config, url, { headers: { Accept: "application/json" } });
  if (!response.ok) throw providerFailed(`answered ${response.status} when asked for its ${what}`);
  const { data } = shape.safeParse(await response.json().catch(() => undefined));
  if (data === undefined) throw providerFailed(`sent something that is not a ${what}`);
  return data;
}

/** The provider's public signing keys as they are now, past the cache. */
export async function fetchKeys(config: Config, url: string): Promise<JWK[]> {
  const { keys } = await fetchDocument(config, url, "key set", z.object({ keys: z.array(z.unknown()) }));
  if (keys.length > MAX_KEYS) throw providerFailed(`publishes more than the limit of ${MAX_KEYS} keys`);
  const usable = keys.flatMap((key) => publicKey.safeParse(key).data ?? []);
  if (usable.length === 0) throw providerFailed("publishes no public signing key, and a shared secret cannot be used");
  return usable;
}

/** Plain data, since it outlives the request that read it. */
interface Known {
  keys: JWK[];
  keysReadAt: number;
  /** Of the last fetch. */
  failure?: { code: ErrorCode; message: string; until: number };
  /** Each fetch for an unknown key moves this on by one interval. */
  refetchesSpentUntil: number;
}

const NOTHING: Known = { keys: [], keysReadAt: 0, refetchesSpentUntil: 0 };

const known = new BoundedMap<Known>(4000, kilobytesOf);
const reads = new SharedReads<Known>({
  maxWaitMs: LONGEST_READ_MS,
  mayJoin: (call, { readAt }) => call.startedAt < readAt + LONGEST_READ_MS,
});

/** A provider's keys, as this isolate knows them. `findUrl` is called only when they must be fetched. */
export class KeySet {
  readonly #call: Call;
  readonly #name: string;
  readonly #findUrl: () => string | Promise<string>;
  #hasFetched = false;

  constructor(call: Call, { id, revision }: ProviderRow, findUrl: () => string | Promise<string>) {
    this.#call = call;
    this.#name = `${id} ${revision}`;
    this.#findUrl = findUrl;
  }

  async current(): Promise<JWK[]> {
    const { keys, keysReadAt } = this.#known;
    return Date.now() < keysReadAt + KEYS_LAST_MS ? keys : this.#fetch();
  }

  /** For a token that none of the current keys fits. Once the allowance is spent, it gives what is known. */
  async refetched(): Promise<JWK[]> {
    const last = this.#known;
    if (this.#hasFetched) return last.keys;
    if (reads.isUnderWay(this.#call, this.#name)) return this.#fetch();
    this.#refuseAfterFailure();
    const spentUntil = Math.max(last.refetchesSpentUntil, Date.now());
    if (spentUntil > Date.now() + REFETCH_INTERVAL_MS) return last.keys;
    known.set(this.#name, { ...last, refetchesSpentUntil: spentUntil + REFETCH_INTERVAL_MS });
    return this.#fetch();
  }

  get #known(): Known {
    return known.get(this.#name) ?? NOTHING;
  }

  #refuseAfterFailure(): void {
    const { failure } = this.#known;
    if (failure && Date.now() < failure.until) throw new ApiError(failure.code, failure.message);
  }

  async #fetch(): Promise<JWK[]> {
    this.#refuseAfterFailure();
    const { keys, failure } = (await reads.read(this.#call, this.#name, () => this.#load())).value;
    if (failure) throw new ApiError(failure.code, failure.message);
    this.#hasFetched = true;
    return keys;
  }

  /** A failure leaves the keys as they were, so a token with an unknown key cannot lock out those with a known one. */
  async #load(): Promise<Known> {
    let news: Partial<Known>;
    try {
      const keysReadAt = Date.now();
      news = { keys: await fetchKeys(this.#call.config, await this.#findUrl()), keysReadAt, failure: undefined };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      news = { failure: { code: error.code, message: error.message, until: Date.now() + FAILURE_LASTS_MS } };
    }
    const updated = { ...this.#known, ...news };
    known.set(this.#name, updated);
    return updated;
  }
}
