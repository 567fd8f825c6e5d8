import type { Output } from "../../client/index.ts";
import { useSession } from "../session.ts";
import { Notice } from "../ui/states.tsx";

export type Setup = Output<"GET /api/auth/tenants/{id}/domain-setup">;

export const DOMAIN_STOPS =
  "It stops working at once, and so do the links that were mailed with it and the passkeys that were made on it.";

/** What the operator has yet to do. `waiting` are the proven domains that the gateway has not seen working. */
export function SetupAdvice({ setup, waiting }: { setup: Setup; waiting: string[] }) {
  const isOperator = useSession().me.kind === "operator";
  if (!setup.target) {
    return (
      <Notice tone="plain">
        {isOperator
          ? "Owners can add their own domains once you set DOMAIN_TARGET to the name that they point a CNAME at."
          : "Adding a domain is off on this gateway. Its operator can attach one for you, or turn this on with DOMAIN_TARGET."}
      </Notice>
    );
  }
  if (setup.ordersCertificates || !isOperator) return null;
  return (
    <Notice tone="plain">
      In Cloudflare, under SSL/TLS and Custom Hostnames, add {waiting.join(", ") || "each verified domain"} with HTTP
      validation, and remove a domain there when it is detached. To have the gateway do both, set SAAS_ZONE_ID and the
      secret SAAS_API_TOKEN, which needs SSL and Certificates Write.
    </Notice>
  );
}
