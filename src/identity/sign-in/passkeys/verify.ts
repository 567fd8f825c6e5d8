import { loadWebAuthn } from "../../../on-demand.ts";
import { ApiError, invalid } from "../../../rules/errors.ts";
import { isObject } from "../../../rules/values.ts";
import { MINUTE } from "../../../runtime/time.ts";
import type { Scope } from "../../principal.ts";
import { domainFor } from "./relying-party.ts";
import type { PasskeyRow } from "./rows.ts";
import type { Assertion, NewCredential } from "./schemas.ts";

/** COSE's numbers for ES256, Ed25519 and RS256. */
export const ALGORITHMS = [-7, -8, -257];

export const CHALLENGE_LIFETIME_MS = 5 * MINUTE;

const bytesOf = (base64url: string) => new Uint8Array(Buffer.from(base64url, "base64url"));
const base64urlOf = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64url");

export const spentChallenge = () => invalid("challenge", "is wrong, used or expired: ask for new options");

/** The library's messages repeat the caller's input, so they reach neither the answer nor the log. */
export const badCredential = () => invalid("credential", "is not a valid passkey for this site");

/** The library throws for whatever it refuses or cannot parse. */
const orBadCredential = <Result>(check: () => Result | Promise<Result>): Promise<Result> =>
  Promise.try(check).catch(() => {
    throw badCredential();
  });

/** What the browser says that it was asked, and where. */
interface Ceremony {
  challenge: string;
  origin: string;
  domain: string;
}

export async function ceremonyOf(scope: Scope, { response }: Assertion | NewCredential): Promise<Ceremony> {
  const data: unknown = await orBadCredential(() =>
    JSON.parse(Buffer.from(response.clientDataJSON, "base64url").toString()),
  );
  const { challenge, origin, crossOrigin } = isObject(data) ? data : {};
  if (typeof challenge !== "string" || typeof origin !== "string") throw badCredential();
  if (crossOrigin) throw invalid("credential", "comes from a frame inside another site");
  const domain = await domainFor(scope, origin);
  if (domain instanceof ApiError) throw invalid("credential", "comes from an origin that may not use passkeys here");
  return { challenge, origin, domain };
}

const expecting = ({ challenge, origin, domain }: Ceremony) => ({
  expectedChallenge: challenge,
  expectedOrigin: origin,
  expectedRPID: domain,
  requireUserVerification: true,
});

/** Gives the public key and the counter of a new passkey. */
export async function verifyNewCredential(credential: NewCredential, ceremony: Ceremony) {
  const { decodeAttestationObject, isoCBOR, verifyRegistrationResponse } = await loadWebAuthn();

  /** None was asked for. To check one that came anyway, the library would fetch addresses named in its certificates. */
  function withoutAttestation(attestationObject: string): string {
    const authData = decodeAttestationObject(bytesOf(attestationObject)).get("authData");
    const fields = { fmt: "none", attStmt: new Map(), authData };
    return base64urlOf(isoCBOR.encode(new Map(Object.entries(fields))));
  }

  const { clientDataJSON, attestationObject } = credential.response;
  const { registrationInfo } = await orBadCredential(() =>
    verifyRegistrationResponse({
      ...expecting(ceremony),
      supportedAlgorithmIDs: ALGORITHMS,
      response: {
        ...credential,
        response: { clientDataJSON, attestationObject: withoutAttestation(attestationObject) },
        clientExtensionResults: {},
      },
    }),
  );
  if (registrationInfo?.credential.id !== credential.id) throw badCredential();
  const { publicKey, counter } = registrationInfo.credential;
  return { publicKey: base64urlOf(publicKey), counter };
}

/** Gives the authenticator's new counter. */
export async function verifyAssertion(assertion: Assertion, ceremony: Ceremony, passkey: PasskeyRow): Promise<number> {
  const { verifyAuthenticationResponse } = await loadWebAuthn();
  const { verified, authenticationInfo } = await orBadCredential(() =>
    verifyAuthenticationResponse({
      ...expecting(ceremony),
      response: { ...assertion, clientExtensionResults: {} },
      credential: { id: passkey.credential_id, publicKey: bytesOf(passkey.public_key), counter: passkey.counter },
    }),
  );
  if (!verified) throw badCredential();
  return authenticationInfo.newCounter;
}
