import * as z from "zod";
import { route } from "../route.ts";

export const methodsRoute = route({
  name: "getSignInMethods",
  summary: "The ways to sign in that this tenant offers, so that a page can draw its form",
  method: "GET",
  path: "/api/auth/tenant/methods",
  audience: "visitors",
  output: z
    .object({
      password: z.boolean(),
      registration: z.boolean(),
      passwordReset: z.boolean(),
      emailCode: z.boolean(),
      passkey: z.boolean().describe("On the tenant's own site. The panel's host needs no setting"),
      passwordMinLength: z.int(),
      requireVerifiedEmail: z.boolean(),
    })
    .meta({ id: "SignInMethods" }),
  handle: async ({ tenant: { settings } }) => ({
    password: true,
    registration: settings.selfRegistrationEnabled,
    passwordReset: settings.passwordResetEnabled,
    emailCode: settings.emailCodeEnabled,
    passkey: settings.passkeyDomain !== null,
    passwordMinLength: settings.passwordMinLength,
    requireVerifiedEmail: settings.requireVerifiedEmail,
  }),
});
