import * as z from "zod";
import { route } from "../../identity/route.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { expiryOf, lookUp } from "../authenticate.ts";
import { MAX_CREDENTIAL_LENGTH } from "../credential.ts";

/** Another tenant's credential gets the same answer as one that never existed. */
const UNKNOWN = { credential: null, cause: "not a credential of this tenant: check that it was copied whole" };

export const inspectRoute = route({
  name: "inspectCredential",
  summary: "Tell why one of this tenant's keys or tokens gets a 401",
  method: "POST",
  path: "/api/activity/inspect",
  audience: "admins",
  body: z.strictObject({ credential: z.string().trim().max(MAX_CREDENTIAL_LENGTH) }),
  output: z.object({
    credential: z.object({ kind: z.string(), id: z.string() }).nullable(),
    cause: z.string().nullable().describe("Null if it works"),
  }),
  async handle({ call, tenant }, { body: { credential } }) {
    const verdict = await lookUp(call, credential, sha256(credential));
    const own =
      "refusal" in verdict
        ? verdict.was
        : (expiryOf(call, verdict)?.was ?? { ...verdict, tenantId: verdict.tenant.id, cause: null });
    return own?.tenantId === tenant.id ? { credential: { kind: own.kind, id: own.id }, cause: own.cause } : UNKNOWN;
  },
});
