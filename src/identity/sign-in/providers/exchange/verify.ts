import { createLocalJWKSet, errors, type JWK, type JWTPayload, type JWTVerifyOptions, jwtVerify } from "jose";
import { ApiError } from "../../../../rules/errors.ts";
import type { Call } from "../../../../runtime/http/call.ts";
import { KeySet } from "../key-sets.ts";
import { providerFailed } from "../outside-fetch.ts";
import type { ProviderRow } from "../rows.ts";
import { keysUrlOf } from "./discovery.ts";

const ASYMMETRIC = "RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519".split(" ");
const CLOCK_TOLERANCE_SECONDS = 5;

export const tokenRefused = (problem: string) => new ApiError("UNAUTHORIZED", `The outside token ${problem}.`);

/** The claims, if one of the keys signed them. Several keys may fit a token that names none. */
async function claimsSignedBy(keys: () => Promise<JWK[]>, token: string, options: JWTVerifyOptions) {
  let namesKey = false;
  try {
    // The keys are asked for only once the token is well-formed and its algorithm allowed.
    const { payload } = await jwtVerify(
      token,
      async (header) => {
        namesKey = header.kid !== undefined;
        return createLocalJWKSet({ keys: await keys() })(header);
      },
      options,
    );
    return payload;
  } catch (error) {
    if (error instanceof errors.JWKSMultipleMatchingKeys) return claimsSignedByAny(error, token, options);
    const mayBeNewKey = !namesKey && error instanceof errors.JWSSignatureVerificationFailed;
    if (mayBeNewKey || error instanceof errors.JWKSNoMatchingKey) return undefined;
    throw error;
  }
}

async function claimsSignedByAny(keys: errors.JWKSMultipleMatchingKeys, token: string, options: JWTVerifyOptions) {
  for await (const key of keys) {
    try {
      return (await jwtVerify(token, key, options)).payload;
    } catch (error) {
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) throw error;
    }
  }
  return undefined;
}

/** jose checks claims only after the signature, so only the holder of a real token learns which one is wrong. */
function inOurWords(error: unknown): ApiError {
  if (error instanceof ApiError) return error;
  if (error instanceof errors.JWTExpired) return tokenRefused("has expired");
  if (error instanceof errors.JWTClaimValidationFailed) return tokenRefused(`has a missing or wrong ${error.claim}`);
  if (error instanceof errors.JOSEAlgNotAllowed) return tokenRefused("must be signed with an asymmetric key");
  if (error instanceof errors.JWSSignatureVerificationFailed) return tokenRefused("has a wrong signature");
  if (error instanceof errors.JOSEError) return tokenRefused("is not a signed JWT that can be read");
  return providerFailed("publishes a key that is malformed or too short", error);
}

/** The claims of a token that this issuer signed, for this app, and that is valid now. */
export async function verifyOutsideToken(call: Call, provider: ProviderRow, token: string): Promise<JWTPayload> {
  const keySet = new KeySet(call, provider, () => keysUrlOf(call.config, provider));
  const options = {
    algorithms: ASYMMETRIC,
    issuer: [provider.issuer ?? []].flat(),
    audience: provider.audience ?? undefined,
    requiredClaims: ["exp", "sub"],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
    currentDate: new Date(call.startedAt),
  };
  const signedBy = (keys: () => Promise<JWK[]>) =>
    claimsSignedBy(keys, token, options).catch((error) => Promise.reject(inOurWords(error)));
  const claims = (await signedBy(() => keySet.current())) ?? (await signedBy(() => keySet.refetched()));
  if (!claims) throw tokenRefused("is not signed by a key that the issuer publishes");

  const parties: unknown[] = JSON.parse(provider.authorized_parties);
  const needsParty = parties.length > 0 || !provider.audience;
  if (needsParty && !parties.includes(claims.azp)) throw tokenRefused("has a missing or wrong azp");
  return claims;
}
