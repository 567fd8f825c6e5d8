import { importPKCS8, SignJWT } from "jose";
import * as z from "zod";
import { ApiError } from "../../../../../rules/errors.ts";
import { outsideIdentity } from "../../outside-identity.ts";
import { secretOf } from "../../rows.ts";
import { inBody } from "./client-secret.ts";
import { type Connection, isTrue, type Kind } from "./kind.ts";

/** Apple's client secret is a JWT, signed with the team's private key. */
async function signSecret({ call, provider, server }: Connection): Promise<string> {
  const key = await importPKCS8(secretOf(call.config, provider) ?? "", "ES256").catch(() => {
    throw new ApiError("UNAVAILABLE", "The provider's clientSecret must be the whole text of Apple's .p8 key file.");
  });
  const now = Math.floor(Date.now() / 1000);
  return new SignJWT({ iss: provider.team_id ?? "", sub: provider.client_id ?? "", aud: server.issuer })
    .setProtectedHeader({ alg: "ES256", kid: provider.key_id ?? "" })
    .setIssuedAt(now)
    .setExpirationTime(now + 300)
    .sign(key);
}

const userField = z.object({ name: z.object({ firstName: z.string().nullish(), lastName: z.string().nullish() }) });

/** The name comes only the first time, in a form field that nobody signed. So nothing else is taken from that field. */
function nameIn(answer: URLSearchParams): string | undefined {
  try {
    const { firstName, lastName } = userField.parse(JSON.parse(answer.get("user") ?? "")).name;
    return [firstName, lastName].filter(Boolean).join(" ");
  } catch {
    return undefined;
  }
}

export const apple: Kind = {
  issuer: "https://appleid.apple.com",
  scope: "openid email name",
  needsFormPost: true,
  authenticate: async (connection) => inBody(await signSecret(connection)),

  identify: ({ server }, { claims, answer }) =>
    outsideIdentity({
      issuer: server.issuer,
      subject: claims?.sub,
      email: claims?.email,
      isEmailVouched: isTrue(claims?.email_verified),
      name: nameIn(answer),
    }),
};
