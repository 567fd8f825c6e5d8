import * as z from "zod";
import { isObject } from "../../../rules/values.ts";
import { line, time, uuid } from "../../../runtime/http/fields.ts";

// WebAuthn's JSON forms. Browsers keep adding fields to a credential, so unknown ones are ignored here.

const base64url = (maxLength: number) =>
  z
    .string()
    .max(maxLength)
    .regex(/^[\w-]+$/, "must be in base64url");

/** WebAuthn allows 1,023 bytes. */
const credentialId = base64url(1364);
const publicKey = z.literal("public-key");
const identity = { id: credentialId, rawId: credentialId, type: publicKey };
const clientDataJSON = base64url(4096);

/** Some WebAuthn libraries send `{ response: credential }`. */
function unwrap(body: unknown): unknown {
  if (!isObject(body) || "id" in body || !isObject(body.response)) return body;
  return { ...body.response, name: body.name };
}

export const newCredential = z.preprocess(
  unwrap,
  z.object({
    ...identity,
    response: z.object({
      clientDataJSON,
      attestationObject: base64url(16_384),
      transports: z.array(z.string().max(32)).max(10).optional(),
    }),
    name: line.optional().describe("By default, the browser and the system that added it"),
  }),
);

export const assertion = z.preprocess(
  unwrap,
  z.object({
    ...identity,
    response: z.object({
      clientDataJSON,
      authenticatorData: base64url(4096),
      signature: base64url(2048),
      userHandle: base64url(86),
    }),
  }),
);

export type NewCredential = z.output<typeof newCredential>;
export type Assertion = z.output<typeof assertion>;

const required = z.literal("required");

export const creationOptions = z
  .object({
    challenge: z.string(),
    rp: z.object({ id: z.string(), name: z.string() }),
    user: z.object({ id: z.string(), name: z.string(), displayName: z.string() }),
    pubKeyCredParams: z.array(z.object({ type: publicKey, alg: z.int() })),
    excludeCredentials: z.array(z.object({ type: publicKey, id: z.string(), transports: z.array(z.string()) })),
    authenticatorSelection: z.object({
      residentKey: required,
      requireResidentKey: z.boolean(),
      userVerification: required,
    }),
    attestation: z.literal("none"),
    timeout: z.int(),
  })
  .meta({ id: "PasskeyCreationOptions" });

export const requestOptions = z
  .object({ challenge: z.string(), rpId: z.string(), userVerification: required, timeout: z.int() })
  .meta({ id: "PasskeyRequestOptions" });

export const passkeyView = z
  .object({
    id: uuid,
    name: z.string(),
    domain: z.string().describe("It works only on this domain"),
    createdAt: time,
    lastUsedAt: time.nullable(),
  })
  .meta({ id: "Passkey" });
