import * as z from "zod";
import { invalid } from "../../../rules/errors.ts";
import { distinct } from "../../../rules/values.ts";
import type { Config } from "../../../runtime/config.ts";
import { line, slug, uuid } from "../../../runtime/http/fields.ts";
import { problemWithUrl } from "./outside-fetch.ts";
import { PROVIDER_KINDS, type ProviderKind } from "./rows.ts";

const text = (max: number) => z.string().trim().min(1).max(max);

export const providerFields = z.strictObject({
  slug: slug.describe("Its name in routes"),
  kind: z.enum(PROVIDER_KINDS),
  name: line.nullish().describe("For a button"),
  issuer: text(500).nullish().describe("Required for oidc and jwt; a preset has its own"),
  clientId: text(500).nullish(),
  clientSecret: text(4000).nullish().describe("For Apple, the private key in PEM form"),
  teamId: text(100).nullish().describe("For Apple"),
  keyId: text(100).nullish().describe("For Apple"),
  jwksUrl: text(500).nullish().describe("For jwt, unless the issuer has a discovery document"),
  audience: text(500).nullish().describe("For jwt: the token's aud"),
  authorizedParties: z.array(text(500)).max(20).overwrite(distinct).optional().describe("For jwt: the token's azp"),
  trustsEmail: z
    .boolean()
    .optional()
    .describe("For oidc and jwt: believe it when it says an email address is verified"),
  roleId: uuid.nullish().describe("Newcomers are members with this role, even where registration is closed"),
});

export type ProviderFields = z.output<typeof providerFields>;
type Name = keyof ProviderFields;

const CLIENT: Name[] = ["clientId", "clientSecret"];

const REQUIRED: Record<ProviderKind, Name[]> = {
  google: CLIENT,
  microsoft: CLIENT,
  github: CLIENT,
  apple: [...CLIENT, "teamId", "keyId"],
  oidc: ["issuer", "clientId"],
  jwt: ["issuer"],
};

/** Checks a provider as it would be stored. */
export function assertComplete(config: Config, fields: ProviderFields): void {
  const { kind, audience, authorizedParties } = fields;
  const missing = REQUIRED[kind].find((name) => !fields[name]);
  if (missing) throw invalid(missing, `is required for the kind ${kind}`);
  if (kind === "jwt" && !audience && !authorizedParties?.length)
    throw invalid("audience", "or authorizedParties is required, or a token meant for another app would sign in");
  // An outside token's issuer is only a name, unless its keys are found by it.
  for (const name of kind === "jwt" && fields.jwksUrl ? (["jwksUrl"] as const) : (["issuer", "jwksUrl"] as const)) {
    const problem = fields[name] && problemWithUrl(config, fields[name]);
    if (problem) throw invalid(name, problem);
  }
}
