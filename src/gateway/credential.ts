import { DeadCredential } from "../identity/dead-credential.ts";
import { PREFIX_OF } from "../identity/keys/format.ts";
import { sha256 } from "../runtime/crypto/secrets.ts";
import type { Call } from "../runtime/http/call.ts";
import { BoundedMap } from "../runtime/isolate/bounded-map.ts";
import { onlyPublicKey } from "./key-in-query.ts";

export const MAX_CREDENTIAL_LENGTH = 2048;

/** How every JWT begins. */
const TOKEN_PREFIX = "eyJ";

const KEY_HEADERS = [
  { name: "X-API-Key", prefixes: [PREFIX_OF.api_key, PREFIX_OF.platform_key, TOKEN_PREFIX] },
  { name: "X-Public-Key", prefixes: [PREFIX_OF.public_key] },
  { name: "X-Anon-Key", prefixes: [PREFIX_OF.public_key] },
];

const unusable = (refusal: string) => new DeadCredential({ refusal });

function credentialIn(headers: Headers): string | undefined {
  const bearer = /^bearer(?:\s+|$)(.*)/i.exec(headers.get("Authorization") ?? "")?.[1];
  if (bearer !== undefined) {
    if (!bearer) throw unusable("malformed credential");
    return bearer;
  }
  for (const { name, prefixes } of KEY_HEADERS) {
    const key = headers.get(name);
    if (!key) continue;
    // A secret key that worked in a public header would end up in somebody's web page.
    if (!prefixes.some((prefix) => key.startsWith(prefix))) throw unusable(`wrong kind of credential in ${name}`);
    return key;
  }
  return undefined;
}

/** The one credential that counts. The first that is present decides, and a bad one has no fall-back. */
export function credentialOf({ request, keysInQuery }: Call): string | undefined {
  const publicKey = keysInQuery && onlyPublicKey(keysInQuery);
  const credential = credentialIn(request.headers) ?? publicKey;
  if (credential && credential.length > MAX_CREDENTIAL_LENGTH) throw unusable("malformed credential");
  return credential;
}

const publicDigests = new BoundedMap<string>(2000);

/**
 * Hashing is a large part of the cost of a cached response. A public key is no secret, so it is the only credential
 * that may be kept in memory unhashed to save that work.
 */
export function digestOf(credential: string): string {
  if (!credential.startsWith(PREFIX_OF.public_key) || credential.length > 100) return sha256(credential);
  const known = publicDigests.get(credential);
  if (known) return known;
  const digest = sha256(credential);
  publicDigests.set(credential, digest);
  return digest;
}
