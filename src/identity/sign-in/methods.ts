import * as z from "zod";
import { all } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { LeaseCache } from "../../runtime/isolate/lease-cache.ts";
import { route } from "../route.ts";
import { PROVIDER_KINDS, type ProviderRow, providerName } from "./providers/rows.ts";

/** Anybody may ask at any rate, so a tenant's providers are read once in a lease. */
const offered = new LeaseCache(1000, async (call, tenantId) => {
  const rows = await all<ProviderRow>(
    call,
    sql`SELECT slug, kind, name FROM providers WHERE tenant_id = ${tenantId} ORDER BY seq`,
  );
  return rows.map((row) => ({ slug: row.slug, kind: row.kind, name: providerName(row) }));
});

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
      guest: z.boolean(),
      selfDeletion: z.boolean().describe("Users may delete their own account"),
      providers: z
        .array(z.object({ slug: z.string(), kind: z.enum(PROVIDER_KINDS), name: z.string() }))
        .describe("Draw a button for each, except of the kind jwt"),
      passwordMinLength: z.int(),
      requireVerifiedEmail: z.boolean(),
    })
    .meta({ id: "SignInMethods" }),
  async handle({ call, tenant: { id, settings } }) {
    return {
      password: true,
      registration: settings.selfRegistrationEnabled,
      passwordReset: settings.passwordResetEnabled,
      emailCode: settings.emailCodeEnabled,
      passkey: settings.passkeyDomain !== null,
      guest: settings.guestRoleId !== null,
      selfDeletion: settings.selfDeletionEnabled,
      providers: await offered.get(call, id),
      passwordMinLength: settings.passwordMinLength,
      requireVerifiedEmail: settings.requireVerifiedEmail,
    };
  },
});
