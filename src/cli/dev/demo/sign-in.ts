import type { Client } from "../../../client/index.ts";
import { onLocalhost } from "../ports.ts";

const SETTINGS = "/api/auth/tenants/{id}/settings";

const resetPageOf = (storefrontUrl: string) => `${onLocalhost(storefrontUrl)}/reset-password.html`;

/** For a new demo. The gateway refuses codes and reset links where it cannot mail them. */
export function offerSignInMethods(operator: Client, tenant: string, storefrontUrl: string, hasMail: boolean) {
  return operator.call(`PUT ${SETTINGS}`, {
    params: { id: tenant },
    body: {
      emailCodeEnabled: hasMail,
      passwordResetEnabled: hasMail,
      passwordResetUrl: resetPageOf(storefrontUrl),
      passkeyDomain: "localhost",
      sessionHours: 720,
      refuseCommonPasswords: true,
    },
  });
}

/** Reset links follow the storefront to another port, unless they have been pointed elsewhere. */
export async function moveResetPage(operator: Client, tenant: string, from: string, to: string): Promise<void> {
  if (from === to) return;
  const params = { id: tenant };
  const { passwordResetUrl } = await operator.call(`GET ${SETTINGS}`, { params });
  if (passwordResetUrl !== resetPageOf(from)) return;
  await operator.call(`PUT ${SETTINGS}`, { params, body: { passwordResetUrl: resetPageOf(to) } });
}
