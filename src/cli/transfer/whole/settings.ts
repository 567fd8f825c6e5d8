import type { Client } from "../../../client/index.ts";
import { isRefusal, type RoleIds, restoring } from "./definitions.ts";
import { isSame, type Parts } from "./parts.ts";

type Setting = [name: string, value: unknown];

const CHECKS = ["requireVerifiedEmail", "requireSecondFactorForAdmins"];
const WAYS_IN = ["selfRegistrationEnabled", "guestRoleId", "emailCodeEnabled", "passwordResetEnabled"];
const ROLE_IDS = ["selfRegistrationRoleId", "guestRoleId"];

/** These need a domain or mail that this deployment may lack, and no check is lost without them. */
const DISPENSABLE = ["primaryDomain", "emailCodeEnabled", "passwordResetEnabled"];

const stageOf = ([name, value]: Setting) => {
  if (CHECKS.includes(name)) return value ? "stricter" : "looser";
  if (WAYS_IN.includes(name)) return value ? "looser" : "stricter";
  return "neutral";
};

/**
 * Restores the settings of one stage, and gives a notice for each that was left out. Checks come on before any user is
 * back, and ways in open only after the last, so that no stranger registers an address that is still to come.
 */
export async function restoreSettings(
  gateway: Client,
  id: string,
  saved: Parts["settings"],
  stage: ReturnType<typeof stageOf>,
  roles: RoleIds = new Map(),
): Promise<string[]> {
  const params = { id };
  const here = new Map(Object.entries(await gateway.call("GET /api/auth/tenants/{id}/settings", { params })));
  const notices: string[] = [];
  // One at a time, since all together may be more than a request can hold.
  for (const [name, given] of Object.entries(saved).filter((setting) => stageOf(setting) === stage)) {
    const value = ROLE_IDS.includes(name) ? (roles.get(String(given)) ?? given) : given;
    if (isSame(here.get(name), value)) continue;
    const call = gateway.call("PUT /api/auth/tenants/{id}/settings", { params, body: { [name]: value } });
    const unlessDispensable = (error: unknown) => {
      if (!isRefusal(error) || !DISPENSABLE.includes(name)) throw error;
      notices.push(`Set ${name} to ${JSON.stringify(value)} later. It was left out: ${error.message}`);
    };
    await restoring(`The setting ${name}`, call.catch(unlessDispensable));
  }
  return notices;
}
