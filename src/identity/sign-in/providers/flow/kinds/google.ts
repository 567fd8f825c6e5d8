import { outsideIdentity } from "../../outside-identity.ts";
import { secretInBody } from "./client-secret.ts";
import { isTrue, type Kind } from "./kind.ts";

export const google: Kind = {
  issuer: "https://accounts.google.com",
  scope: "openid email profile",
  mayAnswerAs: (named, discovered) => named === discovered.replace(/^https?:\/\//, ""),
  authenticate: secretInBody,

  identify({ server }, { claims }) {
    // Google hosts Gmail's mailboxes, and those of a Workspace, which `hd` marks. Any other may have changed hands.
    const isGmail = /@gmail\.com$/i.test(String(claims?.email));
    return outsideIdentity({
      issuer: server.issuer,
      subject: claims?.sub,
      email: claims?.email,
      isEmailVouched: isGmail ? isTrue(claims?.email_verified ?? true) : !!claims?.hd && isTrue(claims?.email_verified),
      name: claims?.name,
    });
  },
};
