// All that the gateway uses of @simplewebauthn/server. It is loaded on first use, so it imports nothing of the gateway's.
export { verifyAuthenticationResponse, verifyRegistrationResponse } from "@simplewebauthn/server";
export { decodeAttestationObject, isoCBOR } from "@simplewebauthn/server/helpers";
