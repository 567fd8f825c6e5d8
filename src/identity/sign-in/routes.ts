import { codeRoutes } from "./codes/routes.ts";
import { deviceRoutes } from "./devices.ts";
import { guestRoute } from "./guests.ts";
import { methodsRoute } from "./methods.ts";
import { ownAccountRoutes } from "./own-account.ts";
import { ownPasskeyRoutes } from "./passkeys/own-passkeys.ts";
import { passkeySignInRoutes } from "./passkeys/sign-in.ts";
import { passwordRoutes } from "./password.ts";
import { passwordResetRoutes } from "./password-reset.ts";
import { identityRoutes } from "./providers/own-identities.ts";
import { registrationRoutes } from "./registration.ts";
import { secondFactorRoute } from "./second-factor/ask.ts";
import { factorRoutes } from "./second-factor/routes.ts";

/** Each way in has a file or a folder here, and ends in `signIn` of session.ts. */
export const signInRoutes = [
  methodsRoute,
  ...passwordRoutes,
  ...registrationRoutes,
  ...passwordResetRoutes,
  ...codeRoutes,
  ...passkeySignInRoutes,
  guestRoute,
  secondFactorRoute,
];

export const accountRoutes = [
  ...ownAccountRoutes,
  ...deviceRoutes,
  ...factorRoutes,
  ...identityRoutes,
  ...ownPasskeyRoutes,
];
