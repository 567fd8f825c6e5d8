import { botVerdict } from "../identity/bots/principal.ts";
import { type Dead, DeadCredential, deadToken } from "../identity/dead-credential.ts";
import { isWellFormedKey } from "../identity/keys/format.ts";
import { keyVerdict, UNKNOWN_KEY } from "../identity/keys/principal.ts";
import { OPERATOR, type Principal, type Tenant, type Verdict, VISITOR } from "../identity/principal.ts";
import { mayHaveChanged, type TenantVersions, tenantVersions } from "../identity/tenant-versions.ts";
import { userVerdict } from "../identity/users/principal.ts";
import { noteUse, seemsIdle } from "../identity/users/sessions.ts";
import { verifyToken } from "../runtime/crypto/tokens.ts";
import type { Call } from "../runtime/http/call.ts";
import { unauthorized } from "../runtime/http/errors.ts";
import { ipAddressOf } from "../runtime/http/ip-address.ts";
import { BoundedMap, kilobytesOf } from "../runtime/isolate/bounded-map.ts";
import { SharedReads } from "../runtime/isolate/shared-reads.ts";
import { iso, MINUTE } from "../runtime/time.ts";
import { credentialOf, digestOf } from "./credential.ts";
import { assertWorthLookingUp, unknownKeys } from "./flood-guard.ts";

/** A cached principal, and the latest version of its tenant's users at which it was known to be valid. */
interface Known {
  principal: Principal & { tenant: Tenant };
  userVersion: number;
}

/**
 * Called with the probable caller whenever a step is about to wait for a round trip, so that later steps can start
 * early.
 */
export type Meanwhile = (guess: Principal) => void;

// All three are keyed by the credential's SHA-256. Refusals have their own map, so a flood evicts no good credential.
const principals = new BoundedMap<Known>(8000, ({ principal }) =>
  kilobytesOf([principal.tenant, ...principal.grants.entities]),
);
const refusals = new BoundedMap<Dead & { until: number }>(4000);
const lookUps = new SharedReads<Verdict>();

/**
 * A revoked or expired credential becomes valid again only if the database is restored. This expiry exists only for
 * that case.
 */
const REFUSAL_MEMORY_MS = MINUTE;

const expiredOn = (time: number) => `expired on ${iso(time)}`;

/** At most one D1 round trip, and none for a bad checksum or signature. */
export async function lookUp(call: Call, credential: string, digest: string): Promise<Verdict> {
  if (isWellFormedKey(credential)) {
    const verdict = await keyVerdict(call, digest);
    if ("refusal" in verdict && verdict.refusal === UNKNOWN_KEY) unknownKeys.count(call, ipAddressOf(call.request));
    return verdict;
  }
  const claims = await verifyToken(call.config, credential);
  if ("refusal" in claims)
    return claims.expired
      ? deadToken(claims.expired, "expired", claims.refusal, expiredOn(claims.expired.expiresAt))
      : claims;
  return claims.kind === "user" ? userVerdict(call, claims) : botVerdict(call, claims);
}

async function load(call: Call, credential: string, digest: string): Promise<Known["principal"]> {
  const refused = refusals.get(digest);
  if (refused && call.startedAt < refused.until) throw new DeadCredential(refused);
  if (!principals.get(digest) && isWellFormedKey(credential)) assertWorthLookingUp(call, credential);

  const { value: verdict, readAt } = await lookUps.read(call, digest, () => lookUp(call, credential, digest));
  if ("refusal" in verdict) {
    principals.delete(digest);
    refusals.set(digest, { ...verdict, until: readAt + REFUSAL_MEMORY_MS });
    throw new DeadCredential(verdict);
  }
  const { versions, ...principal } = verdict;
  principals.set(digest, { principal, userVersion: versions.userVersion });
  tenantVersions.offer(principal.tenant.id, { value: versions, readAt });
  return principal;
}

function stillHolds(call: Call, known: Known, versions: TenantVersions | undefined): boolean {
  const { tenant, session, id } = known.principal;
  if (versions?.accessVersion !== tenant.accessVersion) return false;
  if (session && (mayHaveChanged(versions, id, known.userVersion) || seemsIdle(call, session))) return false;
  known.userVersion = versions.userVersion;
  return true;
}

/** Returns a refusal if the principal has expired. */
export function expiryOf(
  call: Call,
  { kind, id, tenant, expiresAt = Infinity, isOldSecret }: Principal,
): Dead | undefined {
  if (expiresAt > call.startedAt) return undefined;
  const cause = isOldSecret ? "an earlier secret of a key that has been rotated" : expiredOn(expiresAt);
  return {
    refusal: `expired or rotated credential of ${kind} ${id}`,
    was: tenant && { tenantId: tenant.id, kind, id, outcome: "expired", cause },
  };
}

/** Turns whatever credential was sent into a principal. A cached one is valid until its tenant's versions change. */
export async function authenticate(call: Call, meanwhile?: Meanwhile): Promise<Principal> {
  const credential = credentialOf(call);
  if (credential === undefined) return VISITOR;
  const digest = digestOf(credential);
  // Comparing digests can leak only how much of a hash matches, which is of no use to a guesser.
  if (digest === call.config.operatorDigest) return OPERATOR;

  const known = principals.get(digest);
  const versions = known && tenantVersions.get(call, known.principal.tenant.id);
  if (known && versions instanceof Promise) meanwhile?.(known.principal);
  const principal =
    known && stillHolds(call, known, await versions) ? known.principal : await load(call, credential, digest);
  const expiry = expiryOf(call, principal);
  if (expiry) throw new DeadCredential(expiry);
  if (principal.session) noteUse(call, principal.session);
  return principal;
}

export async function requireCredential(call: Call, meanwhile?: Meanwhile): Promise<Principal> {
  const principal = await authenticate(call, meanwhile);
  if (principal === VISITOR) throw unauthorized("no credential");
  return principal;
}
