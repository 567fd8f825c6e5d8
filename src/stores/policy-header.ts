import type { FieldPolicy, FieldRule } from "../rules/field-policy.ts";

export const POLICY_HEADER = "X-Fyso-Field-Policy";
export const POLICY_APPLIED_HEADER = "X-Fyso-Field-Policy-Applied";

/**
 * JSON in plain ASCII. The first rule stands at the top and any others in `alsoVisible`, so a store that knows only
 * `fields` and `excludeFields` searches too little, never too much.
 */
export function formatPolicy([rule, ...others]: FieldPolicy): string {
  const json = JSON.stringify(others.length > 0 ? { ...rule, alsoVisible: others } : rule);
  return json.replace(/[^ -~]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function parsePolicy(header: string): FieldPolicy {
  const { alsoVisible = [], ...rule }: FieldRule & { alsoVisible?: FieldRule[] } = JSON.parse(header);
  return [rule, ...alsoVisible];
}
