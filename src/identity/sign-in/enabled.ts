import { forbidden } from "../../rules/errors.ts";
import type { Scope } from "../principal.ts";

type Switch =
  | "selfRegistrationEnabled"
  | "passwordResetEnabled"
  | "emailCodeEnabled"
  | "developerTokensEnabled"
  | "selfDeletionEnabled";

export function assertEnabled({ tenant }: Scope, setting: Switch): void {
  if (!tenant.settings[setting]) throw forbidden(`This is switched off. An admin can set ${setting} in the settings.`);
}
