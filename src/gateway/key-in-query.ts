import { PREFIX_OF } from "../identity/keys/format.ts";
import { ApiError, invalid } from "../rules/errors.ts";
import type { Config } from "../runtime/config.ts";
import { sha256 } from "../runtime/crypto/secrets.ts";

// A public key may come in the query, where it costs a browser no preflight.

const PARAMETER = "public_key";

const KEY_OR_TOKEN = /fyso_(ak|pkey|pk)_|\beyJ/;

/** Any other value may be meant for an outside store, which is free to have a parameter of this name. */
const isCredential = (value: string, { operatorDigest }: Config) =>
  KEY_OR_TOKEN.test(value) || sha256(value.trim()) === operatorDigest;

/** Removes the credentials from the URL, so that no later step can pass one on. The rest keeps its spelling. */
export function takeKeysFrom(url: URL, config: Config): string[] | undefined {
  if (!url.search || !url.searchParams.has(PARAMETER)) return undefined;
  const keys: string[] = [];
  const kept: string[] = [];
  for (const pair of url.search.slice(1).split("&")) {
    const value = new URLSearchParams(`?${pair}`).get(PARAMETER);
    if (value && isCredential(value, config)) keys.push(value);
    else kept.push(pair);
  }
  if (keys.length === 0) return undefined;
  const query = kept.join("&");
  url.search = query && `?${query}`;
  return keys;
}

/** A secret that worked in a URL would end up in web pages, histories and proxies' logs. */
export function onlyPublicKey(keys: string[]): string | undefined {
  if (!keys.every((key) => key.startsWith(PREFIX_OF.public_key))) {
    throw new ApiError(
      "UNAUTHORIZED",
      `${PARAMETER} takes only a public key. Send any other credential in a header, and replace one that has been in a URL.`,
    );
  }
  if (keys.length > 1) throw invalid(PARAMETER, "must be given only once");
  return keys[0];
}
