import { errors, type JWTPayload, jwtVerify, SignJWT } from "jose";
import type { Config } from "../config.ts";

export interface Claims {
  kind: "user" | "bot";
  subject: string;
  /** Grants nothing. It tells whose activity a refused token belongs to. */
  tenantId?: string;
  /** Names the stored row that keeps the token alive: a user's session, or a bot's current secret. */
  tokenId: string;
  /** Unix milliseconds, on a whole second. */
  expiresAt: number;
}

const AUDIENCE = { user: "fyso-gateway:user", bot: "fyso-gateway:bot" };

/**
 * The last base64url character of a signature has two unused bits. They must be zero, or a token would have four valid
 * spellings.
 */
const SHAPE = /^[\w-]+\.[\w-]+\.[\w-]{42}[AEIMQUYcgkosw048]$/;

export const expiryIn = (ms: number): number => Math.floor((Date.now() + ms) / 1000) * 1000;

export const signToken = (config: Config, { kind, subject, tenantId, tokenId, expiresAt }: Claims): Promise<string> =>
  new SignJWT({ tid: tenantId })
    .setProtectedHeader({ alg: "HS256", typ: "JWT" })
    .setAudience(AUDIENCE[kind])
    .setSubject(subject)
    .setJti(tokenId)
    .setIssuedAt()
    .setExpirationTime(expiresAt / 1000)
    .sign(Buffer.from(config.JWT_SECRET));

const claimsIn = ({ aud, sub, tid, jti, exp }: JWTPayload): Claims => ({
  kind: aud === AUDIENCE.user ? "user" : "bot",
  subject: String(sub),
  tenantId: typeof tid === "string" ? tid : undefined,
  tokenId: String(jti),
  expiresAt: Number(exp) * 1000,
});

/** The token's claims, or why it is refused; with `expired`, the claims of one whose only fault is its age. */
export async function verifyToken(
  config: Config,
  token: string,
): Promise<Claims | { refusal: string; expired?: Claims }> {
  if (!SHAPE.test(token)) return { refusal: "malformed credential" };
  for (const secret of config.signingSecrets) {
    try {
      const { payload } = await jwtVerify(token, Buffer.from(secret), {
        algorithms: ["HS256"],
        audience: Object.values(AUDIENCE),
        requiredClaims: ["exp", "sub", "jti"],
      });
      return claimsIn(payload);
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      if (error instanceof errors.JWTExpired)
        return { refusal: `token refused: ${error.code}`, expired: claimsIn(error.payload) };
      if (!(error instanceof errors.JWSSignatureVerificationFailed)) return { refusal: `token refused: ${error.code}` };
    }
  }
  return { refusal: "bad token signature" };
}
