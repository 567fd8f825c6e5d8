import type { ApiError } from "../../rules/errors.ts";
import { STATUS_OF } from "./errors.ts";

export interface Page<Item> {
  items: Item[];
  nextCursor: string | null;
}

export const JSON_TYPE = "application/json; charset=utf-8";

export const jsonResponse = (text: string, status = 200, headers?: Record<string, string>) =>
  new Response(text, { status, headers: { "Content-Type": JSON_TYPE, ...headers } });

/** For `data` that is JSON text already, and must not lose digits by being parsed. */
export const rawSuccess = (data: string, status = 200) => jsonResponse(`{"success":true,"data":${data}}`, status);

export const success = (data: unknown, status = 200) => rawSuccess(JSON.stringify(data), status);

export const pageOf = ({ items, nextCursor }: Page<unknown>) =>
  jsonResponse(JSON.stringify({ success: true, data: items, nextCursor }));

export function failure({ code, message, details, ticket, headers }: ApiError, requestId: string): Response {
  const body = JSON.stringify({ success: false, error: { code, message, requestId, details, ticket } });
  return jsonResponse(body, STATUS_OF[code], code === "UNAUTHORIZED" ? { "WWW-Authenticate": "Bearer" } : headers);
}
