import { generateKeyPairSync, hash, randomBytes, sign } from "node:crypto";
import { isoCBOR } from "@simplewebauthn/server/helpers";

const FLAGS = { present: 0x01, verified: 0x04, hasKey: 0x40 };

const bytes = (base64url) => new Uint8Array(Buffer.from(base64url, "base64url"));
const text = (data) => Buffer.from(data).toString("base64url");
const sha256 = (data) => hash("sha256", data, "buffer");
const cbor = (entries) => isoCBOR.encode(new Map(entries));

/** How each kind of key is made, and its fields by their numbers in COSE. */
const ALGORITHMS = {
  ES256: {
    generate: () => generateKeyPairSync("ec", { namedCurve: "P-256" }),
    digest: "sha256",
    cose: ({ x, y }) => ({ 1: 2, 3: -7, "-1": 1, "-2": bytes(x), "-3": bytes(y) }),
  },
  Ed25519: {
    generate: () => generateKeyPairSync("ed25519"),
    digest: null,
    cose: ({ x }) => ({ 1: 1, 3: -8, "-1": 6, "-2": bytes(x) }),
  },
  RS256: {
    generate: () => generateKeyPairSync("rsa", { modulusLength: 2048 }),
    digest: "sha256",
    cose: ({ n, e }) => ({ 1: 3, 3: -257, "-1": bytes(n), "-2": bytes(e) }),
  },
};

function authenticatorData({ rpId, isPresent = true, isVerified = true, counter }, key = Buffer.alloc(0)) {
  const head = Buffer.alloc(5);
  head[0] = (isPresent && FLAGS.present) | (isVerified && FLAGS.verified) | (key.length > 0 && FLAGS.hasKey);
  head.writeUInt32BE(counter, 1);
  return Buffer.concat([sha256(rpId), head, key]);
}

/**
 * One passkey, and the browser around it, on a page at `origin`. `create` and `get` take the gateway's options and give
 * what `PublicKeyCredential.toJSON()` would. Their second argument makes them misbehave: `origin`, `rpId`, `isPresent`,
 * `isVerified`, `counter`, `userHandle`, `clientData` and `attestation`.
 */
export function authenticator(origin, { algorithm = "ES256", id = text(randomBytes(32)) } = {}) {
  const { generate, digest, cose } = ALGORITHMS[algorithm];
  const { publicKey, privateKey } = generate();
  let owner;

  const clientData = (type, challenge, changes) =>
    JSON.stringify({ type, challenge, origin: changes.origin ?? origin, crossOrigin: false, ...changes.clientData });
  const credential = (response) => ({ id, rawId: id, type: "public-key", response, clientExtensionResults: {} });

  function attestedKey() {
    const idLength = Buffer.alloc(2);
    idLength.writeUInt16BE(bytes(id).length);
    const fields = Object.entries(cose(publicKey.export({ format: "jwk" })));
    const key = cbor(fields.map(([label, value]) => [Number(label), value]));
    return Buffer.concat([Buffer.alloc(16), idLength, bytes(id), key]);
  }

  return {
    id,

    create({ challenge, rp, user }, changes = {}) {
      owner = user.id;
      const authData = new Uint8Array(authenticatorData({ rpId: rp.id, counter: 0, ...changes }, attestedKey()));
      const attestation = { fmt: "none", attStmt: new Map(), authData, ...changes.attestation };
      return credential({
        clientDataJSON: text(clientData("webauthn.create", challenge, changes)),
        attestationObject: text(cbor(Object.entries(attestation))),
        transports: ["internal"],
      });
    },

    get({ challenge, rpId }, changes = {}) {
      const data = authenticatorData({ rpId, counter: 0, ...changes });
      const json = clientData("webauthn.get", challenge, changes);
      return credential({
        clientDataJSON: text(json),
        authenticatorData: text(data),
        signature: text(sign(digest, Buffer.concat([data, sha256(json)]), privateKey)),
        userHandle: changes.userHandle ?? owner,
      });
    },
  };
}
