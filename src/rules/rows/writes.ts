import { ApiError } from "../errors.ts";
import { type FieldPolicy, firstHiddenField, hidesNothing } from "../field-policy.ts";
import type { Access } from "../grants.ts";
import { distinct, type JsonObject } from "../values.ts";
import type { Condition } from "./condition.ts";
import { contradictions, fillIn } from "./fill.ts";

/** The terms on which a write goes to the store. */
export interface Write {
  /** One of these must match the row, both before and after. Not set if a grant without a row rule allows the write. */
  rules?: Condition[];
  /** Set if the gateway has filled fields in. */
  fields?: JsonObject;
  /** The field rules that allowed it. */
  policy: FieldPolicy;
}

export const hiddenField = (verb: string, path: string) =>
  new ApiError("FORBIDDEN", `This credential may not ${verb} the field ${path.slice(0, 200)}: leave it out.`, {
    cause: `tried to ${verb} a hidden field`,
  });

const refusedBy = (policy: FieldPolicy, fields: JsonObject) =>
  hidesNothing(policy) ? undefined : firstHiddenField(policy, fields);

/** Whether the grants without a row rule allow this write. With none of them, not even an empty one is allowed. */
const needsNoRule = ({ everyRow }: Access, fields: JsonObject): boolean =>
  everyRow.length > 0 && refusedBy(everyRow, fields) === undefined;

/** The grants with a row rule that each allow every field sent. */
function grantsAllowing({ everyRow, someRows }: Access, fields: JsonObject): Access["someRows"] {
  const allowing = someRows.filter((grant) => refusedBy([grant.fields], fields) === undefined);
  if (allowing.length > 0) return allowing;
  const together = [...everyRow, ...someRows.map((grant) => grant.fields)];
  throw hiddenField("write", refusedBy(together, fields) ?? refusedBy(together.slice(0, 1), fields) ?? "");
}

/** For an update, and for a delete, which sends no fields. Only the store can tell which grant fits the row. */
export function planChange(access: Access, fields: JsonObject): Write {
  if (needsNoRule(access, fields)) return { policy: access.everyRow };
  const grants = grantsAllowing(access, fields);
  return { rules: grants.map(({ rows }) => rows), policy: grants.map((grant) => grant.fields) };
}

/** The first grant that fits the body decides what is filled in. */
export function planCreation(access: Access, sent: JsonObject): Write {
  if (needsNoRule(access, sent)) return { policy: access.everyRow };
  const attempts = grantsAllowing(access, sent).map((grant) => {
    const fields = fillIn(grant.rows, sent);
    return { rules: [grant.rows], fields, policy: [grant.fields], faults: contradictions(grant.rows, fields) };
  });
  const fitting = attempts.find(({ faults }) => faults.length === 0);
  if (fitting) return fitting;
  const named = distinct(attempts.flatMap(({ faults }) => faults));
  throw new ApiError("FORBIDDEN", `This credential's row rule does not allow a record with this ${named.join(", ")}.`, {
    details: named,
    cause: "tried to create a record outside the row rule",
  });
}
