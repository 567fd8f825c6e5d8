import * as z from "zod";
import type { Principal } from "../identity/principal.ts";
import { invalid } from "../rules/errors.ts";
import type { Call } from "../runtime/http/call.ts";
import { IP_ADDRESS_HEADER } from "../runtime/http/ip-address.ts";
import { isRead } from "../runtime/http/methods.ts";

const VISITOR_HEADER = "X-Fyso-Visitor";

const isIpAddress = (text: string) =>
  /^[\da-f:.]{2,45}$/i.test(text) && (z.regexes.ipv4.test(text) || URL.canParse(`http://[${text}]`));

export const visitorNamedIn = ({ request }: Call, { namesVisitors }: Principal): string | null =>
  namesVisitors ? request.headers.get(VISITOR_HEADER) : null;

/**
 * The call as if the visitor whom a key names had made it, so that every throttle and limit counts that visitor and not
 * the key's server. Any other caller's is left as it is.
 */
export function asNamedVisitor(call: Call, principal: Principal): Call {
  const ipAddress = visitorNamedIn(call, principal);
  if (ipAddress === null) return call;
  if (!isIpAddress(ipAddress)) throw invalid(VISITOR_HEADER, "must be one IP address, such as 203.0.113.7");

  const { url, method, body } = call.request;
  const headers = new Headers(call.request.headers);
  headers.set(IP_ADDRESS_HEADER, ipAddress);
  return { ...call, request: new Request(url, { method, headers, body: isRead(method) ? null : body }) };
}
