import type { Scope, Tenant } from "../../identity/principal.ts";
import { invalid } from "../../rules/errors.ts";
import { singleValued } from "../../rules/query/parameters.ts";
import type { Call } from "../../runtime/http/call.ts";
import type { Target } from "../../stores/target.ts";

/** What a read asks to have resolved. */
export interface Resolving {
  depth: number;
  /** `_<field>` is filled too. */
  addsCopies: boolean;
}

const PARAMETERS = ["resolve", "resolve_depth"];

export const isDeclared = ({ declared }: Tenant, { area, shape, name }: Target): boolean =>
  area === "entities" && (shape === "list" || shape === "item") && declared.includes(name);

export const namesResolve = ({ url }: Call): boolean =>
  url.search.includes("resolve") && PARAMETERS.some((name) => url.searchParams.has(name));

function resolvingIn({ searchParams }: URL): Resolving | undefined {
  const given = singleValued([...searchParams].filter(([name]) => PARAMETERS.includes(name)));
  const [flag, levels] = [given.get("resolve") || "false", given.get("resolve_depth")];
  if (!/^(true|1|false|0)$/.test(flag)) throw invalid("resolve", "must be true or false");
  if (levels && !/^[012]$/.test(levels)) throw invalid("resolve_depth", "must be 0, 1 or 2");
  const addsCopies = flag === "true" || flag === "1";
  const depth = levels ? Number(levels) : Number(addsCopies);
  return depth > 0 ? { depth, addsCopies } : undefined;
}

/**
 * The gateway resolves a declared entity's relations itself, so the store gets the call without those parameters. For
 * any other entity they are the store's.
 */
export function takeResolving({ call, tenant }: Scope, target: Target): { call: Call; resolving?: Resolving } {
  if (!namesResolve(call) || !isDeclared(tenant, target)) return { call };
  const url = new URL(call.url);
  for (const name of PARAMETERS) url.searchParams.delete(name);
  return { call: { ...call, url }, resolving: resolvingIn(call.url) };
}
