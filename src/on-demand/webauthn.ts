// All that the gateway uses of @simplewebauthn/server. The build bundles this into webauthn.js, beside it.
export { verifyAuthenticationResponse, verifyRegistrationResponse } from "@simplewebauthn/server";
export { decodeAttestationObject, isoCBOR } from "@simplewebauthn/server/helpers";
