import { GatewayError } from "./errors.ts";

// The browser's half of a passkey. The JSON forms are converted here, since older browsers lack `toJSON` and
// `parse…OptionsFromJSON`, and so do the credentials of some password managers.

const toBytes = (text: string) =>
  Uint8Array.from(atob(text.replace(/-/g, "+").replace(/_/g, "/")), (character) => character.charCodeAt(0));

const toText = (bytes: ArrayBuffer) =>
  btoa(String.fromCharCode(...new Uint8Array(bytes)))
    .replace(/\+/g, "-")
    .replace(/\//g, "_")
    .replace(/=+$/, "");

const descriptorsOf = (list: PublicKeyCredentialDescriptorJSON[] = []) =>
  list.map((entry) => ({ ...entry, id: toBytes(entry.id) }));

/** False on a server, in an old browser, and on a page that is served neither by https nor from localhost. */
export const supportsPasskeys = (): boolean => typeof PublicKeyCredential === "function";

const failure = (code: string, message: string) => new GatewayError(message, { status: 0, code });

function failureOf({ name }: Error): GatewayError {
  if (name === "NotAllowedError" || name === "AbortError")
    return failure("PASSKEY_CANCELLED", "No passkey was used: the prompt was closed or timed out.");
  if (name === "InvalidStateError") return failure("PASSKEY_EXISTS", "This device has a passkey for you already.");
  if (name === "SecurityError") return failure("PASSKEY_UNAVAILABLE", "Passkeys are not set up for this address.");
  return failure("PASSKEY_UNAVAILABLE", "This device cannot use a passkey here.");
}

async function prompt<Answer>(ask: () => Promise<Credential | null>) {
  if (!supportsPasskeys()) throw failure("PASSKEY_UNAVAILABLE", "This browser cannot use a passkey here.");
  const credential = (await ask().catch((error) => Promise.reject(failureOf(error)))) as PublicKeyCredential | null;
  if (!credential) throw failure("PASSKEY_CANCELLED", "No passkey was chosen.");
  const { id, rawId, response } = credential;
  const common = { id, rawId: toText(rawId), type: "public-key" as const, clientExtensionResults: {} };
  return { common, response: response as Answer };
}

/** Takes the answer of `POST …/me/passkeys/options`, and gives the body for `POST …/me/passkeys`. */
export async function createPasskey(options: object) {
  const json = options as PublicKeyCredentialCreationOptionsJSON;
  const publicKey = {
    ...json,
    challenge: toBytes(json.challenge),
    user: { ...json.user, id: toBytes(json.user.id) },
    excludeCredentials: descriptorsOf(json.excludeCredentials),
  } as PublicKeyCredentialCreationOptions;
  const { common, response } = await prompt<AuthenticatorAttestationResponse>(() =>
    navigator.credentials.create({ publicKey }),
  );
  return {
    ...common,
    response: {
      clientDataJSON: toText(response.clientDataJSON),
      attestationObject: toText(response.attestationObject),
      transports: response.getTransports?.() ?? [],
    },
  };
}

/** Takes the answer of `POST …/passkey/options`, and gives the body for `POST …/passkey`. */
export async function getPasskey(options: object, request: Omit<CredentialRequestOptions, "publicKey"> = {}) {
  const json = options as PublicKeyCredentialRequestOptionsJSON;
  const publicKey = {
    ...json,
    challenge: toBytes(json.challenge),
    allowCredentials: descriptorsOf(json.allowCredentials),
  } as PublicKeyCredentialRequestOptions;
  const { common, response } = await prompt<AuthenticatorAssertionResponse>(() =>
    navigator.credentials.get({ ...request, publicKey }),
  );
  return {
    ...common,
    response: {
      clientDataJSON: toText(response.clientDataJSON),
      authenticatorData: toText(response.authenticatorData),
      signature: toText(response.signature),
      userHandle: response.userHandle ? toText(response.userHandle) : undefined,
    },
  };
}
