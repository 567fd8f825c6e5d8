import { emptySetup, type Part, type Setup } from "./parts.ts";

const naming = (what: string, names: string[]) => (names.length > 0 ? [`  ${what}: ${names.join(", ")}.`] : []);

/** What a backup holds besides records and users, and what it could not hold. */
export class Survey {
  readonly setup: Setup = emptySetup();
  /** The email addresses of those who have an authenticator app. */
  readonly withTotp: string[] = [];
  readonly #passkeyDomains = new Set<string>();

  note({ part, value }: Part): void {
    if (part === "user") {
      if (value.hasTotp) this.withTotp.push(value.email);
      for (const { domain } of value.passkeys) this.#passkeyDomains.add(domain);
    } else {
      (this.setup[part] as unknown[]).push(value);
    }
  }

  /** For whoever moves the tenant. */
  gaps(): string[] {
    const { domain, bot, provider, settings } = this.setup;
    const withSecrets = provider.filter(({ hasSecret }) => hasSecret).map(({ slug }) => slug);
    const hosts = [...this.#passkeyDomains].filter((each) => each !== settings[0]?.passkeyDomain);
    return [
      "A backup cannot hold these, so another deployment needs them anew:",
      "  API, public and platform keys.",
      ...naming("Domains", domain),
      ...naming("Bots", bot),
      ...naming("The secrets of providers", withSecrets),
      "Nor does it hold sessions, guests, invitations, activity or the audit log.",
      ...hosts.map((host) => `Passkeys made on ${host} work only where the gateway answers under that name.`),
    ];
  }
}

export const totpNotice = (heading: string, emails: string[]): string[] =>
  emails.length > 0 ? [heading, ...emails.map((email) => `  ${email}`)] : [];
