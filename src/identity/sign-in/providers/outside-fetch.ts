import { ApiError } from "../../../rules/errors.ts";
import type { Config } from "../../../runtime/config.ts";
import { readUpTo } from "../../../runtime/http/body.ts";
import { SECOND } from "../../../runtime/time.ts";

// A provider's URLs are a tenant's text, and so is every URL in a document that it serves.

const DEADLINE_MS = 5 * SECOND;
const MAX_BYTES = 256 * 1024;

/** Wider than what a return URL may use, because this must also catch every spelling that is to be refused. */
const isLoopback = (host: string) => /^(127(\.\d+){3}|\[::1\]|(.+\.)?localhost\.?)$/.test(host);
const isIpAddress = (host: string) => /^([\d.]+|\[.*\])$/.test(host);

/** What is wrong with this URL as a provider's, in words that follow its name. */
export function problemWithUrl({ ALLOW_LOOPBACK_PROVIDERS }: Config, text: string): string | undefined {
  const url = URL.parse(text);
  if (!url || url.username || url.password || url.hash) return "must be a URL without a user name or a fragment";
  if (isLoopback(url.hostname) && ALLOW_LOOPBACK_PROVIDERS && /^https?:$/.test(url.protocol)) return undefined;
  const isPublicName = !isLoopback(url.hostname) && !isIpAddress(url.hostname) && /\../.test(url.hostname);
  return url.protocol === "https:" && isPublicName ? undefined : "must be an https URL with a public host name";
}

export const providerFailed = (problem: string, cause?: unknown) =>
  new ApiError("BAD_GATEWAY", `The sign-in provider ${problem}.`, { cause });

/** The only way to a provider: https, no redirects, and bounded in time and size. The answer is whole, and in memory. */
export async function fetchFromProvider(config: Config, url: string, init: RequestInit = {}): Promise<Response> {
  const problem = problemWithUrl(config, url);
  if (problem) throw providerFailed(`names a URL that cannot be used: it ${problem}`);
  const signal = AbortSignal.timeout(DEADLINE_MS);
  try {
    const { status, headers, body } = await fetch(url, { ...init, redirect: "manual", cache: "no-store", signal });
    const bytes = await readUpTo(body, MAX_BYTES);
    if (status >= 300 && status < 400) throw providerFailed("answered with a redirect, which is never followed");
    if (!bytes) throw providerFailed("sent more than the limit of 256 KiB");
    const kept = [...headers].filter(([name]) => name === "content-type" || name === "www-authenticate");
    return new Response(bytes.length > 0 ? bytes : null, { status, headers: kept });
  } catch (cause) {
    if (cause instanceof ApiError) throw cause;
    if (signal.aborted) throw new ApiError("GATEWAY_TIMEOUT", "The sign-in provider did not answer within 5 seconds.");
    throw providerFailed("could not be reached", cause);
  }
}
