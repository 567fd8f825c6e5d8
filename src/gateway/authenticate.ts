import { botVerdict } from "../identity/bots/principal.ts";
import { accessVersions } from "../identity/directory.ts";
import { isWellFormedKey } from "../identity/keys/format.ts";
import { keyVerdict, UNKNOWN_KEY } from "../identity/keys/principal.ts";
import { OPERATOR, type Principal, type Verdict, VISITOR } from "../identity/principal.ts";
import { userVerdict } from "../identity/users/principal.ts";
import { sha256 } from "../runtime/crypto/secrets.ts";
import { verifyToken } from "../runtime/crypto/tokens.ts";
import type { Call } from "../runtime/http/call.ts";
import { unauthorized } from "../runtime/http/errors.ts";
import { BoundedMap, kilobytesOf } from "../runtime/isolate/bounded-map.ts";
import { SharedReads } from "../runtime/isolate/shared-reads.ts";
import { MINUTE } from "../runtime/time.ts";
import { credentialOf } from "./credential.ts";
import { assertWorthLookingUp, countUnknownKey } from "./strangers.ts";

// All three are keyed by the credential's SHA-256. Refusals have their own map, so a flood evicts no good credential.
const principals = new BoundedMap<Extract<Verdict, Principal>>(8000, ({ tenant, grants }) =>
  kilobytesOf([tenant, ...grants.entities]),
);
const refusals = new BoundedMap<{ refusal: string; until: number }>(4000);
const lookUps = new SharedReads<Verdict>();

/** A dead credential never comes back, short of restoring the database. That is all the expiry is for. */
const REFUSAL_MEMORY_MS = MINUTE;

/** At most one D1 round trip, and none for a bad checksum or signature. */
async function lookUp(call: Call, credential: string, digest: string): Promise<Verdict> {
  if (isWellFormedKey(credential)) {
    const verdict = await keyVerdict(call, digest);
    if ("refusal" in verdict && verdict.refusal === UNKNOWN_KEY) countUnknownKey(call);
    return verdict;
  }
  const claims = await verifyToken(call.config, credential);
  if ("refusal" in claims) return claims;
  return claims.kind === "user" ? userVerdict(call, claims) : botVerdict(call, claims);
}

async function load(call: Call, credential: string, digest: string): Promise<Principal> {
  const refused = refusals.get(digest);
  if (refused && call.startedAt < refused.until) throw unauthorized(refused.refusal);
  if (!principals.get(digest) && isWellFormedKey(credential)) assertWorthLookingUp(call, credential);

  const { value: verdict, readAt } = await lookUps.read(call, digest, () => lookUp(call, credential, digest));
  if ("refusal" in verdict) {
    principals.delete(digest);
    refusals.set(digest, { refusal: verdict.refusal, until: readAt + REFUSAL_MEMORY_MS });
    throw unauthorized(verdict.refusal);
  }
  principals.set(digest, verdict);
  accessVersions.offer(verdict.tenant.id, { value: verdict.tenant.accessVersion, readAt });
  return verdict;
}

/** Turns whatever credential was sent into a principal. A cached one holds while its tenant's access version does. */
export async function authenticate(call: Call): Promise<Principal> {
  const credential = credentialOf(call.request.headers);
  if (credential === undefined) return VISITOR;
  const digest = sha256(credential);
  // Comparing digests can leak only how much of a hash matches, which is of no use to a guesser.
  if (digest === call.config.operatorDigest) return OPERATOR;

  const cached = principals.get(digest);
  const isCurrent = cached && cached.tenant.accessVersion === (await accessVersions.get(call, cached.tenant.id));
  const principal = isCurrent ? cached : await load(call, credential, digest);
  if ((principal.expiresAt ?? Infinity) <= call.startedAt) {
    throw unauthorized(`expired or rotated credential of ${principal.kind} ${principal.id}`);
  }
  return principal;
}

export async function requireCredential(call: Call): Promise<Principal> {
  const principal = await authenticate(call);
  if (principal === VISITOR) throw unauthorized("no credential");
  return principal;
}
