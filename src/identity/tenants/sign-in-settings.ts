import * as z from "zod";
import { forbidden, invalid } from "../../rules/errors.ts";
import { distinct } from "../../rules/values.ts";
import { hostname, uuid } from "../../runtime/http/fields.ts";
import { missingForMail } from "../mail.ts";
import type { Scope, TenantSettings } from "../principal.ts";
import { assertRecentSignIn } from "../restrictions.ts";
import { missingForResetMail } from "../sign-in/reset-mail.ts";

const hours = z.int().min(1).max(720);

/** The ticket goes into the fragment, and over plain http anybody on the way could change the page that reads it. */
function isReturnUrl(text: string): boolean {
  const url = URL.parse(text);
  const isLocal = /^(127\.0\.0\.\d+|\[::1\]|(.+\.)?localhost)$/.test(url?.hostname ?? "");
  return (
    !!url &&
    !/[#\s\p{C}]/u.test(text) &&
    !url.username &&
    !url.password &&
    (url.protocol === "https:" || (url.protocol === "http:" && isLocal))
  );
}

const returnUrl = z
  .string()
  .max(500)
  .refine(isReturnUrl, "must be an https URL without a fragment, or http on localhost");

export const signInSettings = {
  sessionHours: hours.describe("How long a login lasts; for owners and admins, 24 hours at most"),
  sessionIdleHours: hours.nullable().describe("A login ends after this long without a request"),
  developerTokensEnabled: z.boolean().describe("If false, only owners and admins get one"),
  passwordMinLength: z.int().min(8).max(64),
  refuseCommonPasswords: z.boolean(),
  emailCodeEnabled: z.boolean(),
  requireVerifiedEmail: z.boolean().describe("A user who registered cannot use their permissions until then"),
  passkeyDomain: hostname.nullable().describe("The domain of the tenant's own site. Only owners set it"),
  returnUrls: z
    .array(returnUrl)
    .max(20)
    .overwrite(distinct)
    .describe("Where a provider's flow may end. Only owners set it"),
  guestRoleId: uuid.nullable().describe("Lets anybody get a guest's token, with this role alone"),
  requireSecondFactorForAdmins: z.boolean().describe("Only owners set it"),
};

type Name = keyof TenantSettings;

const FOR_OWNERS: Name[] = ["returnUrls", "passkeyDomain", "requireSecondFactorForAdmins", "primaryDomain"];

/** Each of these can let somebody in long after the token that changed it has ended. */
const GIVE_LASTING_ACCESS: Name[] = [
  ...FOR_OWNERS,
  "selfRegistrationEnabled",
  "selfRegistrationRoleId",
  "guestRoleId",
  "defaultPermissions",
  "passwordResetEnabled",
  "passwordResetUrl",
  "mailReplyTo",
  "emailCodeEnabled",
  "requireVerifiedEmail",
];

/** A setting that is sent back as it stands is no change, so anybody may send back all that they have read. */
export function checkSignInSettings({ call, principal, tenant }: Scope, changes: Partial<TenantSettings>): void {
  const after = { ...tenant.settings, ...changes };
  const isChanged = (name: Name) => JSON.stringify(after[name]) !== JSON.stringify(tenant.settings[name]);

  const reserved = FOR_OWNERS.find(isChanged);
  if (reserved && principal.role !== "owner") throw forbidden(`Only an owner sets ${reserved}.`);
  if (GIVE_LASTING_ACCESS.some(isChanged)) assertRecentSignIn(principal, "with a second factor");

  const assertMail = (name: Name, missing: string | undefined) => {
    if (missing) throw invalid(name, `needs mail to be set up: ${missing}`);
  };
  for (const name of ["emailCodeEnabled", "requireVerifiedEmail"] as const)
    if (changes[name]) assertMail(name, missingForMail(call));
  const losesPage = changes.passwordResetUrl === null || isChanged("primaryDomain");
  if (after.passwordResetEnabled && (changes.passwordResetEnabled || losesPage))
    assertMail("passwordResetEnabled", missingForResetMail(call, after));
}

/** The changes without the owners' settings, unless an owner sends them: another's copy could undo an owner's change. */
export const settableBy = <Changes extends object>({ principal }: Scope, changes: Changes): Partial<Changes> =>
  principal.role === "owner"
    ? changes
    : (Object.fromEntries(
        Object.entries(changes).filter(([name]) => !FOR_OWNERS.includes(name as Name)),
      ) as Partial<Changes>);
