import type { FieldPolicy, FieldRule } from "../rules/field-policy.ts";
import { oncePer } from "../rules/once-per.ts";
import { asciiJson } from "../runtime/http/json.ts";

export const POLICY_HEADER = "X-Fyso-Field-Policy";
export const POLICY_APPLIED_HEADER = "X-Fyso-Field-Policy-Applied";

/**
 * The first rule stands at the top and any others in `alsoVisible`, so a store that knows only
 * `fields` and `excludeFields` searches too little, never too much.
 */
export const formatPolicy = oncePer(([rule, ...others]: FieldPolicy): string =>
  asciiJson(others.length > 0 ? { ...rule, alsoVisible: others } : rule),
);

export function parsePolicy(header: string): FieldPolicy {
  const { alsoVisible = [], ...rule }: FieldRule & { alsoVisible?: FieldRule[] } = JSON.parse(header);
  return [rule, ...alsoVisible];
}
