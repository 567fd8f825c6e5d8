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

export const answerAboutTenant = async (tenant: WholeTenant, { method }: Request): Promise<Response> =>
  success(method === "DELETE" ? { hasMore: await tenant.eraseSome() } : { bytes: await tenant.bytes() });
