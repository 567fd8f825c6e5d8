export interface MailText {
  subject: string;
  text: string;
}

export type Placeholder = "tenant" | "link" | "code" | "days" | "lifetime" | "email" | "provider";

/** A kind of mail, with the subject and text that it has unless the tenant writes its own. */
export interface Kind<Name extends Placeholder = Placeholder> extends MailText {
  title: string;
  /** Besides `tenant`, which every kind has. */
  placeholders: readonly Name[];
}

const kind = <Name extends Placeholder = never>(
  title: string,
  placeholders: Name[],
  subject: string,
  ...paragraphs: string[]
): Kind<NoInfer<Name>> => ({ title, placeholders, subject, text: paragraphs.join("\n\n") });

const code = (title: string, purpose: string) =>
  kind(
    title,
    ["code"],
    "Your code for {tenant}",
    `{code} is your code to ${purpose} {tenant}.`,
    "It works for 10 minutes, on the page where you asked for it. Do not pass it on. If you did not ask for it, ignore this mail.",
  );

const notice = <Name extends Placeholder = never>(
  title: string,
  change: string,
  placeholders: Name[] = [],
  ...details: string[]
): Kind<NoInfer<Name>> =>
  kind(
    title,
    placeholders,
    `${change} at {tenant}`,
    `${change} at {tenant}.`,
    ...details,
    "If you did not expect this, sign in and check your account, or contact {tenant} at once.",
  );

const accessEnded = (title: string, ended: string) =>
  notice(
    title,
    "Your earlier ways to sign in were removed",
    [],
    `This is the first time that your email address was confirmed, so somebody else could have set up the account. To be safe, ${ended} no longer work, and all devices were signed out.`,
  );

/** Each is a kind of its own, so that no sentence has to stay in English. */
const NOTICES = {
  emailChanged: notice("Email address changed", "Your email address was changed", ["email"], "It is now {email}."),
  passwordChanged: notice("Password changed", "Your password was changed"),
  providerAdded: notice("Provider added", "{provider} was added as a way to sign in to your account", ["provider"]),
  providerRemoved: notice("Provider removed", "A provider was removed as a way to sign in to your account"),
  passkeyAdded: notice("Passkey added", "A passkey was added to your account"),
  passkeyRemoved: notice("Passkey removed", "A passkey was removed from your account"),
  totpAdded: notice("Authenticator app added", "An authenticator app was added to your account"),
  totpRemoved: notice("Authenticator app removed", "The authenticator app was removed from your account"),
  recoveryCodeUsed: notice("Recovery code used", "One of your recovery codes was used"),
  recoveryCodesReplaced: notice("Recovery codes replaced", "Your recovery codes were replaced"),
  factorsRemoved: notice("Second factors removed", "Your authenticator app and passkeys were removed"),
  accessEnded: accessEnded("Earlier sign-ins removed", "the earlier password, linked providers"),
  accessAndFactorsEnded: accessEnded(
    "Earlier sign-ins and factors removed",
    "the earlier password, linked providers, authenticator app and passkeys",
  ),
};

export const MAILS = {
  invitation: kind(
    "Invitation",
    ["link", "days", "lifetime"],
    "You are invited to {tenant}",
    "You are invited to join {tenant}. To choose your password, open this link:",
    "{link}",
    "It works once, within {lifetime}. If you do not want to join, ignore this mail.",
  ),
  passwordReset: kind(
    "Password reset",
    ["link"],
    "Reset your password for {tenant}",
    "Somebody asked to reset your password for {tenant}. To choose a new one, open this link:",
    "{link}",
    "It works once, within an hour. If you did not ask for it, ignore this mail: your password stays as it is.",
  ),
  signInCode: code("Code to sign in", "sign in to"),
  emailCode: code("Code to confirm an address", "confirm this email address at"),
  ...NOTICES,
};

export type MailKind = keyof typeof MAILS;
export type NoticeKind = keyof typeof NOTICES;
export type MailTexts = Partial<Record<MailKind, MailText>>;

/** What the sender of a mail supplies. */
export type ValuesOf<Name extends MailKind> = Record<(typeof MAILS)[Name]["placeholders"][number], string>;

export const MAIL_KINDS = Object.keys(MAILS) as MailKind[];
