import { success } from "../runtime/http/envelope.ts";
import { prefixFor, SINCE } from "./revision.ts";

/** Only the stores that we ship have this path, and no caller's request can lead to it. */
export const TENANT_PATH = `${prefixFor(SINCE.wholeTenant)}/api/tenant`;

export interface WholeTenant {
  bytes(): Promise<number>;
  /** One bounded step. Tells whether more remain. */
  eraseSome(): Promise<boolean>;
}

export const isAboutTenant = ({ url }: Request): boolean =>
  url.endsWith("/api/tenant") && new URL(url).pathname === TENANT_PATH;

/** `isInMapping` says that a mapping of tables names the tenant's slug. */
export async function answerAboutTenant(
  tenant: WholeTenant,
  { method }: Request,
  isInMapping = false,
): Promise<Response> {
  if (method === "DELETE") return success({ hasMore: await tenant.eraseSome() });
  return success({ bytes: await tenant.bytes(), isInMapping });
}
