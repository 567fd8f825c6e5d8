import { ApiError } from "../errors.ts";
import { type FieldPolicy, firstHiddenField, hidesNothing } from "../field-policy.ts";
import type { Access } from "../grants.ts";
import { distinct, type JsonObject } from "../values.ts";
import { dodgedFields, withoutDodged } from "./collections.ts";
import type { Condition } from "./condition.ts";
import { contradictions, fillIn, fitsNewRecord } from "./fill.ts";

/** The terms on which a write goes to the store. */
export interface Write {
  /** One of these must match the row, both before and after. Not set if a grant without a row rule allows the write. */
  rules?: Condition[];
  /** For a create: the fields, with what the gateway has filled in. */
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

function outsideRule(verb: string, fields: string[]): ApiError {
  const details = distinct(fields);
  const message = `This credential's row rule does not allow a record with this ${details.join(", ")}.`;
  return new ApiError("FORBIDDEN", message, { details, cause: `tried to ${verb} a record outside the row rule` });
}

/** The grants with a row rule that can allow this write, each with the part of its rule that can. */
function grantsFor(access: Access, fields: JsonObject, verb: string) {
  const allowing = grantsAllowing(access, fields);
  const usable = allowing.flatMap((grant) => {
    const rows = withoutDodged(grant.rows, fields);
    return rows ? { written: grant.rows, rows, allowed: grant.fields } : [];
  });
  if (usable.length > 0) return usable;
  throw outsideRule(
    verb,
    allowing.flatMap(({ rows }) => dodgedFields(rows, fields)),
  );
}

/** For an update, and for a delete, which sends no fields. Only the store can tell which grant fits the row. */
export function planChange(access: Access, fields: JsonObject): Write {
  if (needsNoRule(access, fields)) return { policy: access.everyRow };
  const grants = grantsFor(access, fields, "move");
  return { rules: grants.map(({ rows }) => rows), policy: grants.map(({ allowed }) => allowed) };
}

/** The first grant that fits the body decides what is filled in. `complete` then adds the declared defaults. */
export function planCreation(access: Access, sent: JsonObject, complete: (fields: JsonObject) => JsonObject): Write {
  if (needsNoRule(access, sent)) return { policy: access.everyRow, fields: complete(sent) };
  const attempts = grantsFor(access, sent, "create").map(({ written, rows, allowed }) => {
    const fields = complete(fillIn(written, sent));
    return { rows, fields, policy: [allowed], faults: contradictions(rows, fields) };
  });
  const possible = attempts.filter(({ faults }) => faults.length === 0);
  // An outside store may generate its own kind of ids and dates. So a grant that depends only on those is tried last,
  // and left to the store to check.
  const chosen = possible.find(({ rows, fields }) => fitsNewRecord(rows, fields)) ?? possible[0];
  if (!chosen)
    throw outsideRule(
      "create",
      attempts.flatMap(({ faults }) => faults),
    );
  return { rules: [chosen.rows], fields: chosen.fields, policy: chosen.policy };
}
