import * as z from "zod";
import { outsideIdentity } from "../../outside-identity.ts";
import { askAsUser } from "./ask-as-user.ts";
import { secretInBody } from "./client-secret.ts";
import type { Kind } from "./kind.ts";

const user = z.object({ id: z.int(), login: z.string(), name: z.string().nullish() });
const emails = z.array(z.object({ email: z.string(), primary: z.boolean(), verified: z.boolean() }));

/** GitHub's own hosts have their API on a subdomain, and an Enterprise Server has it under a path. */
function apiOf(issuer: string): string {
  const { hostname, origin } = new URL(issuer);
  return hostname === "github.com" || hostname.endsWith(".ghe.com") ? `https://api.${hostname}` : `${origin}/api/v3`;
}

export const github: Kind = {
  issuer: "https://github.com",
  scope: "user:email",

  describe(site) {
    const issuer = new URL("/login/oauth", site).href;
    return { issuer, authorization_endpoint: `${issuer}/authorize`, token_endpoint: `${issuer}/access_token` };
  },

  authenticate: secretInBody,

  async identify({ call, server: { issuer } }, { accessToken }) {
    const url = `${apiOf(issuer)}/user`;
    const [{ id, login, name }, addresses] = await Promise.all([
      askAsUser(call, accessToken, { url, what: "the user's profile", schema: user }),
      askAsUser(call, accessToken, { url: `${url}/emails?per_page=100`, what: "email addresses", schema: emails }),
    ]);
    const primary = addresses.find((address) => address.primary);
    // A login can be given up and taken by somebody else, but the id cannot.
    return outsideIdentity({
      issuer,
      subject: String(id),
      email: primary?.email,
      isEmailVouched: primary?.verified,
      name: name || login,
    });
  },
};
