import * as z from "zod";
import type { Config } from "../../../../runtime/config.ts";
import { fetchDocument } from "../key-sets.ts";
import { providerFailed } from "../outside-fetch.ts";
import type { ProviderRow } from "../rows.ts";

const discoveryDocument = z.object({ issuer: z.string(), jwks_uri: z.string() });

/** Where an issuer's keys are: as the owner said, or else as its discovery document says. A token has no say. */
export async function keysUrlOf(config: Config, { issuer, jwks_url }: ProviderRow): Promise<string> {
  if (jwks_url) return jwks_url;
  const url = `${issuer?.replace(/\/$/, "")}/.well-known/openid-configuration`;
  const found = await fetchDocument(config, url, "discovery document", discoveryDocument);
  if (found.issuer === issuer) return found.jwks_uri;
  throw providerFailed("names another issuer in its discovery document: even a final slash must match");
}
