import type { Client } from "../../client/index.ts";
import { createPasskey, getPasskey, supportsPasskeys } from "../../client/webauthn.ts";
import { Notice } from "../ui/states.tsx";

const isIpAddress = /^[\d.]+$|^\[/.test(location.hostname);
const isLoopback = ["127.0.0.1", "[::1]"].includes(location.hostname);

export const passkeysWorkHere = !isIpAddress && supportsPasskeys();

function onLocalhost(tenant: string | undefined): string {
  const url = new URL(location.href);
  url.hostname = "localhost";
  if (tenant) url.searchParams.set("tenant", tenant);
  return url.href;
}

/** Stands in for a passkey's button where `passkeysWorkHere` is false. */
export const NoPasskeysHere = ({ tenant }: { tenant?: string }) => (
  <Notice tone="warning">
    {isLoopback ? (
      <>
        Passkeys need <code>localhost</code>, and do not work on {location.hostname}.{" "}
        <a href={onLocalhost(tenant)}>Open the panel on localhost</a>
      </>
    ) : (
      "Passkeys need a domain name, HTTPS and a browser that supports them."
    )}
  </Notice>
);

export async function signInByPasskey(client: Client) {
  const options = await client.call("POST /api/auth/tenant/passkey/options");
  return client.call("POST /api/auth/tenant/passkey", { body: await getPasskey(options) });
}

export async function addPasskey(client: Client, name: string | undefined) {
  const options = await client.call("POST /api/auth/tenant/me/passkeys/options");
  return client.call("POST /api/auth/tenant/me/passkeys", { body: { ...(await createPasskey(options)), name } });
}
