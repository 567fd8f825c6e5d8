import type { Scope } from "../../identity/principal.ts";
import { ApiError } from "../../rules/errors.ts";
import type { JsonObject } from "../../rules/values.ts";
import { badGateway } from "../../runtime/http/errors.ts";
import { parseTarget } from "../../stores/target.ts";
import { authorise } from "../authorise.ts";
import { parsedAnswer } from "../store/buffered.ts";
import { askStore } from "../store/proxy.ts";

/**
 * The answer that the caller would get to a GET of this path, through the same checks but with no charge. Nothing if
 * that is a 403 or a 404.
 */
export async function readAsCaller(scope: Scope, pathAndQuery: string): Promise<JsonObject | undefined> {
  const url = new URL(pathAndQuery, scope.call.url);
  const language = scope.call.request.headers.get("Accept-Language");
  const request = new Request(url, language ? { headers: { "Accept-Language": language } } : undefined);
  const reader = { ...scope, call: { ...scope.call, url, request } };
  try {
    const answer = await askStore(reader, await authorise(reader, parseTarget("entities", url.pathname)));
    if (answer.ok) return await parsedAnswer(answer, reader.call);
    await answer.body?.cancel();
    if (answer.status === 403 || answer.status === 404) return undefined;
    throw badGateway(`answered ${answer.status} to a read of related records`);
  } catch (error) {
    if (error instanceof ApiError && error.code === "FORBIDDEN") return undefined;
    throw error;
  }
}
