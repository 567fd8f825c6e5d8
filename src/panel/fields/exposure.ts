import type { Client } from "../../client/index.ts";
import { shows } from "../../rules/field-policy.ts";
import { EVERY_ENTITY, type Grant, grantsIn } from "../../rules/permissions.ts";
import { distinct, OWN_FIELDS } from "../../rules/values.ts";
import { type Field, fieldsInUse, fieldsOf, withOwnFields, withoutRepeats } from "./in-use.ts";
import { declaredFields } from "./known.ts";
import { warningsFor } from "./warnings.ts";

/** Which of an entity's fields a caller gets, by their paths. */
export interface Exposure {
  /** False if only the records in the answer could be looked at. */
  isComplete: boolean;
  shown: string[];
  hidden: string[];
  /** Hidden by one of the caller's rules, where another may show them. */
  unconfirmed: string[];
  rowRules: string[];
  warnings: string[];
}

const MAX_PROBES = 20;

async function readGrants(caller: Client, entity: string): Promise<Grant[]> {
  const { permissions } = await caller.call("GET /api/auth/me");
  return Object.entries(permissions.entities)
    .filter(([name]) => name === entity || name === EVERY_ENTITY)
    .flatMap(([, written]) => grantsIn(written))
    .filter(({ actions }) => actions.includes("read"));
}

const isShown = (steps: string[], grants: Grant[]) =>
  grants.some((grant) => steps.every((name, depth) => shows(grant, name, depth === 0)));

/**
 * `/api/auth/me` sums up several field rules as one, which is exact only at the top level. So where a name seems hidden
 * inside a field that is shown, the gateway is asked: it refuses a filter on a hidden field.
 */
async function probe(caller: Client, entity: string, fields: Field[]): Promise<Map<string, number | undefined>> {
  const statusFor = async ({ path }: Field, index: number) => {
    if (index >= MAX_PROBES) return [path, undefined] as const;
    const input = { params: { entity }, query: { filters: `${path} != null`, limit: 1 } };
    const response = await caller.response("GET /api/entities/{entity}/records", input).catch(() => undefined);
    return [path, response?.status] as const;
  };
  return new Map(await Promise.all(fields.map(statusFor)));
}

/** `records` are those that the caller was just given. Whatever is in them is shown, whatever the rules seem to say. */
export async function exposureOf(admin: Client, caller: Client, entity: string, records: unknown[]): Promise<Exposure> {
  const seen = fieldsOf(records);
  const seenPaths = new Set(seen.map(({ path }) => path));
  const [inUse, declared, grants = []] = await Promise.all([
    fieldsInUse(admin, entity),
    declaredFields(admin, entity),
    readGrants(caller, entity).catch(() => undefined),
  ]);
  const rowRules = distinct(grants.flatMap(({ rowFilter }) => rowFilter ?? []));
  const isBelied = inUse?.length === 0 && seen.some(({ path }) => !OWN_FIELDS.includes(path));
  if (!inUse || isBelied || grants.length === 0) {
    return { isComplete: false, shown: [...seenPaths], hidden: [], unconfirmed: [], rowRules, warnings: [] };
  }

  const fields = withOwnFields(withoutRepeats([...inUse, ...seen, ...inUse, ...declared]));
  const withheld = fields.filter(({ path, steps }) => !seenPaths.has(path) && !isShown(steps, grants));
  const doubtful = withheld.filter(({ steps }) => steps.length > 1 && isShown(steps.slice(0, 1), grants));
  const statuses = await probe(caller, entity, grants.some((grant) => !grant.rowFilter) ? doubtful : []);
  const verdictOn = (field: Field) => {
    const status = statuses.get(field.path);
    if (!withheld.includes(field) || status === 200) return "shown";
    return status === 403 || !statuses.has(field.path) ? "hidden" : "unconfirmed";
  };
  const having = (verdict: string) => fields.filter((field) => verdictOn(field) === verdict).map(({ path }) => path);
  return {
    isComplete: true,
    shown: having("shown"),
    hidden: having("hidden"),
    unconfirmed: having("unconfirmed"),
    rowRules,
    warnings:
      inUse.length + declared.length === 0
        ? [`No record of ${entity} has a field yet, so the names in this caller's rules cannot be checked.`]
        : distinct(grants.flatMap((grant) => warningsFor(grant, fields))),
  };
}
