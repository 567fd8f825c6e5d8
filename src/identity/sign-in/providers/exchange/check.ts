import { ApiError } from "../../../../rules/errors.ts";
import type { Scope } from "../../../principal.ts";
import { fetchKeys } from "../key-sets.ts";
import type { ProviderRow } from "../rows.ts";
import { keysUrlOf } from "./discovery.ts";

interface Check {
  name: string;
  ok: boolean;
  message: string;
}

/** What can be tried of an issuer of outside tokens without a token. It stops at the first failure. */
export async function checkIssuer({ call: { config } }: Scope, provider: ProviderRow): Promise<Check[]> {
  const passed: Check[] = [];
  let name = "discovery";
  try {
    const url = await keysUrlOf(config, provider);
    if (!provider.jwks_url) passed.push({ name, ok: true, message: "The discovery document names this issuer." });
    name = "keys";
    const { length } = await fetchKeys(config, url);
    const message = `The issuer publishes ${length} signing ${length === 1 ? "key" : "keys"}.`;
    return [...passed, { name, ok: true, message }];
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return [...passed, { name, ok: false, message: error.message }];
  }
}
