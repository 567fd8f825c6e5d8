import type * as z from "zod";
import type { Call } from "../../../../../runtime/http/call.ts";
import { fetchFromProvider, providerFailed } from "../../outside-fetch.ts";

/** Reads what an access token lets us read about its user. `what` names it in an error. */
export async function askAsUser<Answer>(
  { config }: Call,
  accessToken: string,
  { url, what, schema }: { url: string; what: string; schema: z.ZodType<Answer> },
): Promise<Answer> {
  // A header that the runtime refuses would be quoted in its error.
  if (!/^[!-~]+$/.test(accessToken)) throw providerFailed("sent a malformed access token");
  const response = await fetchFromProvider(config, url, {
    headers: { Authorization: `Bearer ${accessToken}`, Accept: "application/json", "User-Agent": "fyso-gateway" },
  });
  if (!response.ok) throw providerFailed(`answered ${response.status} when asked for ${what}`);
  const answer = schema.safeParse(await response.json().catch(() => undefined));
  if (!answer.success) throw providerFailed(`sent something unreadable as ${what}`);
  return answer.data;
}
