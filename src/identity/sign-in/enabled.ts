import { forbidden } from "../../rules/errors.ts";
import type { Scope } from "../principal.ts";

export function assertEnabled({ tenant }: Scope, setting: "selfRegistrationEnabled" | "passwordResetEnabled"): void {
  if (!tenant.settings[setting]) throw forbidden(`This is switched off. An admin can set ${setting} in the settings.`);
}
