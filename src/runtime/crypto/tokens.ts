import { errors, jwtVerify, SignJWT } from "jose";
import type { Config } from "../config.ts";

export interface Claims {
  kind: "user" | "bot";
  subject: string;
  /** Names the stored row that keeps the token alive: a user's session, or a bot's current secret. */
  tokenId: string;
  /** Unix milliseconds, on a whole second. */
  expiresAt: number;
}

const AUDIENCE = { user: "fyso-gateway:user", bot: "fyso-gateway:bot" };

/** The last character of a signature has two spare bits. Unless they must be zero, a token has four spellings. */
const SHAPE = /^[\w-]+\.[\w-]+\.[\w-]{42}[AEIMQUYcgkosw048]$/;

export const expiryIn = (ms: number): number => Math.floor((Date.now() + ms) / 1000) * 1000;

export const signToken = (config: Config, { kind, subject, tokenId, expiresAt }: Claims): Promise<string> =>
  new SignJWT()
    .setProtectedHeader({ alg: "HS256", typ: "JWT" })
    .setAudience(AUDIENCE[kind])
    .setSubject(subject)
    .setJti(tokenId)
    .setIssuedAt()
    .setExpirationTime(expiresAt / 1000)
    .sign(Buffer.from(config.JWT_SECRET));

/** The token's claims, or why it is refused. */
export async function verifyToken(config: Config, token: string): Promise<Claims | { refusal: string }> {
  if (!SHAPE.test(token)) return { refusal: "malformed credential" };
  for (const secret of config.signingSecrets) {
    try {
      const { payload } = await jwtVerify(token, Buffer.from(secret), {
        algorithms: ["HS256"],
        audience: Object.values(AUDIENCE),
        requiredClaims: ["exp", "sub", "jti"],
      });
      return {
        kind: payload.aud === AUDIENCE.user ? "user" : "bot",
        subject: String(payload.sub),
        tokenId: String(payload.jti),
        expiresAt: Number(payload.exp) * 1000,
      };
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) return { refusal: `token refused: ${error.code}` };
    }
  }
  return { refusal: "bad token signature" };
}
