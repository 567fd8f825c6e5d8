import * as z from "zod";
import type { Route } from "../../identity/route.ts";
import { MANAGEMENT_BODY, RECORD_BODY, readText } from "../../runtime/http/body.ts";
import type { Call } from "../../runtime/http/call.ts";
import { parseObject } from "../../runtime/http/json.ts";
import { validate } from "../../runtime/http/validate.ts";

const NO_FIELDS = z.strictObject({});

/** An action may come without a body, but an edit may not. Even a route that takes none refuses unknown fields. */
export async function bodyFor({ request }: Call, route: Route): Promise<unknown> {
  if (route.method === "GET") return undefined;
  const text = await readText(request, route.takesBatch ? RECORD_BODY : MANAGEMENT_BODY);
  const isEdit = route.method === "PUT" || route.method === "PATCH";
  return validate(route.body ?? NO_FIELDS, isEdit || text.trim() ? parseObject(text, route.takesBatch ? 2 : 0) : {});
}
