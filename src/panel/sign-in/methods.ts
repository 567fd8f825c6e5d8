import { useResource } from "../hooks.ts";
import { gateway } from "../session.ts";

/** What a tenant offers, once that is known. */
export const useSignInMethods = (tenant: string | undefined) =>
  useResource(async () => (tenant ? gateway.with({ tenant }).call("GET /api/auth/tenant/methods") : undefined), tenant)
    .data;

/** No tenant can ask for fewer than 8 characters, so that holds until its own figure is known. */
export const usePasswordMinLength = (tenant: string | undefined) => useSignInMethods(tenant)?.passwordMinLength ?? 8;
