import { toBytes, toText } from "./base64url.ts";
import { GatewayError } from "./errors.ts";

// The browser's half of a passkey. The JSON forms are converted here, since older browsers lack `toJSON` and
// `parse…OptionsFromJSON`, and so do the credentials of some password managers.

// The client is also compiled without the DOM's types, so what is used of them is declared here.
interface Credential {
  id: string;
  rawId: ArrayBuffer;
  response: Record<"clientDataJSON" | "attestationObject" | "authenticatorData" | "signature", ArrayBuffer> & {
    userHandle: ArrayBuffer | null;
    getTransports?(): string[];
  };
}
declare const navigator: { credentials: Record<"create" | "get", (request: object) => Promise<Credential | null>> };
declare const PublicKeyCredential: { isConditionalMediationAvailable?(): Promise<boolean> } | undefined;

/** The members of WebAuthn's options that hold bytes. The others are passed on as they are. */
interface Options {
  challenge: string;
  user: { id: string };
  excludeCredentials?: { id: string }[];
  allowCredentials?: { id: string }[];
}

const descriptorsOf = (list: { id: string }[] = []) => list.map((entry) => ({ ...entry, id: toBytes(entry.id) }));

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

/** A page can have one prompt at a time, and one for autofill stays open until it is used. */
let latestPrompt: AbortController | undefined;

async function prompt(action: "create" | "get", request: object) {
  if (!supportsPasskeys()) throw failure("PASSKEY_UNAVAILABLE", "This browser cannot use a passkey here.");
  latestPrompt?.abort();
  latestPrompt = new AbortController();
  const credential = await navigator.credentials[action]({ ...request, signal: latestPrompt.signal }).catch((error) => {
    throw failureOf(error);
  });
  if (!credential) throw failure("PASSKEY_CANCELLED", "No passkey was chosen.");
  const { id, rawId, response } = credential;
  return { common: { id, rawId: toText(rawId), type: "public-key" as const, clientExtensionResults: {} }, response };
}

/** Takes the answer of `POST …/me/passkeys/options`, and gives the body for `POST …/me/passkeys`. */
export async function createPasskey(options: object) {
  const { challenge, user, excludeCredentials } = options as Options;
  const { common, response } = await prompt("create", {
    publicKey: {
      ...options,
      challenge: toBytes(challenge),
      user: { ...user, id: toBytes(user.id) },
      excludeCredentials: descriptorsOf(excludeCredentials),
    },
  });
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
export async function getPasskey(options: object, { autofill = false } = {}) {
  if (autofill && !(supportsPasskeys() && (await PublicKeyCredential?.isConditionalMediationAvailable?.())))
    throw failure("PASSKEY_UNAVAILABLE", "This browser cannot offer passkeys in a field.");
  const { challenge, allowCredentials } = options as Options;
  const { common, response } = await prompt("get", {
    mediation: autofill ? "conditional" : undefined,
    publicKey: { ...options, challenge: toBytes(challenge), allowCredentials: descriptorsOf(allowCredentials) },
  });
  return {
    ...common,
    response: {
      clientDataJSON: toText(response.clientDataJSON),
      authenticatorData: toText(response.authenticatorData),
      signature: toText(response.signature),
      userHandle: response.userHandle ? toText(response.userHandle) : "",
    },
  };
}
