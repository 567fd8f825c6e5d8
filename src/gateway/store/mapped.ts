import type { Scope } from "../../identity/principal.ts";
import { type Access, accessFor } from "../../rules/grants.ts";
import { oncePer } from "../../rules/once-per.ts";
import { type Comparison, leavesIn } from "../../rules/rows/condition.ts";
import { distinct } from "../../rules/values.ts";
import type { Config } from "../../runtime/config.ts";
import { sha256 } from "../../runtime/crypto/secrets.ts";
import { asciiJson } from "../../runtime/http/json.ts";
import { RULE_FIELDS_HEADER, VERSION_KEY_HEADER } from "../../stores/mapped-headers.ts";
import type { Target } from "../../stores/target.ts";

const versionKeyOf = oncePer(({ JWT_SECRET }: Config) => sha256(`row versions ${JWT_SECRET}`));

const ruleFieldsOf = oncePer(({ someRows }: Access) =>
  asciiJson(distinct(someRows.flatMap(({ rows }) => leavesIn<Comparison>(rows)).map(({ field }) => field))),
);

/** For a tenant that has mapped tables. */
export function mappedHeaders({ call, principal }: Scope, { name }: Target): Record<string, string> {
  const reads = accessFor(principal.grants, name, "read");
  return {
    [VERSION_KEY_HEADER]: versionKeyOf(call.config),
    ...(reads?.someRows.length && { [RULE_FIELDS_HEADER]: ruleFieldsOf(reads) }),
  };
}
