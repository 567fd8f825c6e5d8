import type { Settings } from "../../client/index.ts";
import { Checkbox, Input } from "../ui/fields.tsx";
import type { Entries } from "../ui/form.tsx";

const MAX_HOURS = 720;

type Switch = { [Name in keyof Settings]: Settings[Name] extends boolean ? Name : never }[keyof Settings];

export function SignInSettings({ settings, isOwner }: { settings: Settings; isOwner: boolean }) {
  const toggle = (name: Switch, label: string, hint: string) => (
    <Checkbox name={name} label={label} hint={hint} initial={settings[name]} />
  );
  return (
    <>
      <section class="card">
        <h2>Ways to sign in</h2>
        {toggle(
          "emailCodeEnabled",
          "Mailed codes",
          "Users can sign in, and verify their email address, with a mailed code.",
        )}
        {isOwner && (
          <>
            {toggle(
              "requireSecondFactorForAdmins",
              "Second factor for admins",
              "Owners and admins, you too, can do nothing until they use an authenticator app or a passkey.",
            )}
            <Input
              label="Passkey domain"
              name="passkeyDomain"
              placeholder="shop.example.com"
              hint="Turns on passkeys for your site, whose origin must be listed under Browsers. If you change it, the passkeys made so far stop working. This panel needs no setting."
              initial={settings.passkeyDomain}
            />
            <p class="muted">
              Google and other providers, and their return URLs, are under <a href="#/providers">Providers</a>.
            </p>
          </>
        )}
      </section>
      <section class="card">
        <h2>Passwords</h2>
        {toggle(
          "refuseCommonPasswords",
          "Refuse common passwords",
          "Also the tenant's name and the user's email address.",
        )}
        {toggle("passwordResetEnabled", "Password reset by mail", "Users can ask for a link to choose a new password.")}
        <div class="pair">
          <Input
            label="Shortest password"
            name="passwordMinLength"
            type="number"
            min={8}
            max={64}
            hint="From 8 to 64 characters. Existing passwords go on working."
            initial={settings.passwordMinLength}
            required
          />
          <Input
            label="Your own reset page"
            name="passwordResetUrl"
            type="url"
            placeholder="https://app.example.com/reset"
            hint="It gets the token in its query. If empty, the gateway's page is used, as it is for staff once there is a primary domain."
            initial={settings.passwordResetUrl}
          />
        </div>
      </section>
      <section class="card">
        <h2>Sessions and tokens</h2>
        <div class="pair">
          <Input
            label="A session lasts (hours)"
            name="sessionHours"
            type="number"
            min={1}
            max={MAX_HOURS}
            hint="Up to 720, which is 30 days. For owners and admins, 24 at most."
            initial={settings.sessionHours}
            required
          />
          <Input
            label="Ends when unused for (hours)"
            name="sessionIdleHours"
            type="number"
            min={1}
            max={MAX_HOURS}
            placeholder="No limit"
            initial={settings.sessionIdleHours}
          />
        </div>
        {toggle(
          "developerTokensEnabled",
          "Developer tokens for everybody",
          "They last up to a year. If off, only owners and admins get one.",
        )}
        {toggle(
          "botSelfIdentifyEnabled",
          "Bots identify themselves",
          "A bot needs only its name and secret, not an admin's key.",
        )}
      </section>
    </>
  );
}

export const readSignInSettings = ({ isChecked, number, text }: Entries, isOwner: boolean) => ({
  emailCodeEnabled: isChecked("emailCodeEnabled"),
  refuseCommonPasswords: isChecked("refuseCommonPasswords"),
  passwordResetEnabled: isChecked("passwordResetEnabled"),
  passwordMinLength: number("passwordMinLength") ?? undefined,
  passwordResetUrl: text("passwordResetUrl") || null,
  sessionHours: number("sessionHours") ?? undefined,
  sessionIdleHours: number("sessionIdleHours"),
  developerTokensEnabled: isChecked("developerTokensEnabled"),
  botSelfIdentifyEnabled: isChecked("botSelfIdentifyEnabled"),
  ...(isOwner && {
    requireSecondFactorForAdmins: isChecked("requireSecondFactorForAdmins"),
    passkeyDomain: text("passkeyDomain").trim() || null,
  }),
});
