import { providerFailed } from "../../outside-fetch.ts";
import { outsideIdentity } from "../../outside-identity.ts";
import { secretInBody } from "./client-secret.ts";
import { isTrue, type Kind } from "./kind.ts";

// An issuer is `https://login.microsoftonline.com/<directory>/v2.0`. The discovery documents of `common` and
// `organizations` have a placeholder for the directory, and each ID token names its own.

const PLACEHOLDER = "{tenantid}";
const DIRECTORY_ID = /(?<=\/)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}(?=\/v2\.0$)/;
const DIRECTORY_NAME = /(?<=\/)[^/]+(?=\/v2\.0\/?$)/;

const asTemplate = (issuer: string) => issuer.replace(DIRECTORY_ID, PLACEHOLDER);

export const microsoft: Kind = {
  issuer: "https://login.microsoftonline.com/common/v2.0",
  scope: "openid email profile",

  mayCallItself(named, asked) {
    const template = asked.replace(DIRECTORY_NAME, PLACEHOLDER);
    if (/\/(common|organizations)\/v2\.0$/.test(asked)) return named === template;
    // `consumers` and a directory's domain name both answer with the directory's id.
    return !DIRECTORY_ID.test(asked) && DIRECTORY_ID.test(named) && asTemplate(named) === template;
  },

  mayAnswerAs: (named, discovered) => asTemplate(named) === discovered,
  authenticate: secretInBody,

  identify({ server }, { claims }) {
    const issuer = server.issuer.replace(PLACEHOLDER, () => String(claims?.tid));
    if (claims?.iss !== issuer) throw providerFailed("sent an ID token whose issuer is not its directory");
    return outsideIdentity({
      issuer,
      subject: claims.sub,
      email: claims.email,
      // A directory's admin can give a user any address. This claim says that the directory owns its domain.
      isEmailVouched: isTrue(claims.xms_edov) || claims.xms_edov === "1",
      name: claims.name,
    });
  },
};
