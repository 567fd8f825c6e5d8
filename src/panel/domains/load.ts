import type { Client } from "../../client/index.ts";

export async function loadDomains(api: Client, id: string) {
  const params = { id };
  const [setup, claims, attached] = await Promise.all([
    api.call("GET /api/auth/tenants/{id}/domain-setup", { params }),
    api.list("GET /api/auth/tenants/{id}/domain-claims", { params }),
    api.list("GET /api/auth/tenants/{id}/domains", { params }),
  ]);
  return {
    setup,
    claims,
    attached: attached.map(({ hostname }) => hostname),
    waiting: claims.filter(({ status }) => status === "verified").map(({ hostname }) => hostname),
  };
}
