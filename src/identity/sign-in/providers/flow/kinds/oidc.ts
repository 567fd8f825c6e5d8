import * as z from "zod";
import { providerFailed } from "../../outside-fetch.ts";
import { outsideIdentity } from "../../outside-identity.ts";
import { secretOf } from "../../rows.ts";
import { askAsUser } from "./ask-as-user.ts";
import { inBody, inHeader } from "./client-secret.ts";
import { type Connection, type Grant, isTrue, type Kind } from "./kind.ts";

const userInfo = z.record(z.string(), z.unknown());

/** A provider may keep the profile out of the ID token, and give it only at its UserInfo endpoint. */
async function profileOf({ call, server }: Connection, { claims, accessToken }: Grant) {
  const url = server.userinfo_endpoint;
  if (!url || (claims?.email !== undefined && claims.email_verified !== undefined)) return claims;
  const profile = await askAsUser(call, accessToken, { url, what: "the user's profile", schema: userInfo });
  if (profile.sub !== claims?.sub) throw providerFailed("sent the profile of somebody else");
  return profile;
}

export const oidc: Kind = {
  scope: "openid email profile",

  authenticate({ call, provider, server }) {
    const secret = secretOf(call.config, provider);
    const takesHeader = server.token_endpoint_auth_methods_supported?.includes("client_secret_basic") ?? true;
    return secret && takesHeader ? inHeader(secret) : inBody(secret);
  },

  async identify(connection, grant) {
    const { claims } = grant;
    const profile = await profileOf(connection, grant);
    // An address and the word that it is verified must come from the same document.
    const mailbox = profile?.email === undefined ? claims : profile;
    return outsideIdentity({
      issuer: connection.server.issuer,
      subject: claims?.sub,
      email: mailbox?.email,
      isEmailVouched: connection.provider.trusts_email === 1 && isTrue(mailbox?.email_verified),
      name: profile?.name ?? claims?.name,
    });
  },
};
