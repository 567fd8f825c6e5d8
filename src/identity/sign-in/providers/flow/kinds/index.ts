import { invalid } from "../../../../../rules/errors.ts";
import type { ProviderRow } from "../../rows.ts";
import { apple } from "./apple.ts";
import { github } from "./github.ts";
import { google } from "./google.ts";
import type { Kind } from "./kind.ts";
import { microsoft } from "./microsoft.ts";
import { oidc } from "./oidc.ts";

const KINDS = { apple, github, google, microsoft, oidc };

export function kindOf({ kind }: ProviderRow): Kind {
  if (kind === "jwt") throw invalid("slug", "names an issuer of outside tokens: send its token to exchange instead");
  return KINDS[kind];
}
