import type { Client } from "../../../client/index.ts";
import { onLocalhost } from "../ports.ts";

const SETTINGS = "/api/auth/tenants/{id}/settings";

interface Place {
  url: string;
  storefrontUrl: string;
}

const resetPageOf = ({ storefrontUrl }: Place) => `${onLocalhost(storefrontUrl)}/reset-password.html`;

const returnUrlsOf = ({ url, storefrontUrl }: Place) =>
  [`${storefrontUrl}/`, `${url}/admin`].flatMap((page) => [page, onLocalhost(page)]);

/** For a new demo. The gateway refuses codes and reset links where it cannot mail them. */
export function offerSignInMethods(operator: Client, tenant: string, place: Place, hasMail: boolean) {
  return operator.call(`PUT ${SETTINGS}`, {
    params: { id: tenant },
    body: {
      emailCodeEnabled: hasMail,
      passwordResetEnabled: hasMail,
      passwordResetUrl: resetPageOf(place),
      returnUrls: returnUrlsOf(place),
      passkeyDomain: "localhost",
      sessionHours: 720,
      refuseCommonPasswords: true,
    },
  });
}

/** Reset links and return URLs follow the demo to another port, except those that have been pointed elsewhere. */
export async function movePages(operator: Client, tenant: string, from: Place, to: Place): Promise<void> {
  if (from.url === to.url) return;
  const params = { id: tenant };
  const { passwordResetUrl, returnUrls } = await operator.call(`GET ${SETTINGS}`, { params });
  const [before, after] = [returnUrlsOf(from), returnUrlsOf(to)];
  const body = {
    ...(passwordResetUrl === resetPageOf(from) && { passwordResetUrl: resetPageOf(to) }),
    ...(returnUrls.some((page) => before.includes(page)) && {
      returnUrls: returnUrls.map((page) => after[before.indexOf(page)] ?? page),
    }),
  };
  if (Object.keys(body).length > 0) await operator.call(`PUT ${SETTINGS}`, { params, body });
}
