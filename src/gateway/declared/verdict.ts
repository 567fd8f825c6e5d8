import { type Fault, faultsOf, MAX_FAULTS } from "../../rules/declared/check.ts";
import { type Reference, referencesIn } from "../../rules/declared/relations.ts";
import type { Field } from "../../rules/declared/types.ts";
import { ApiError } from "../../rules/errors.ts";
import { distinct, type JsonObject } from "../../rules/values.ts";

const MAX_IN_MESSAGE = 20;
export const MAX_REFERENCES = 500;

/** What is known of a write to a declared entity before the store is asked. */
export interface DeclaredVerdict {
  fields: Field[];
  faults: Fault[];
  /** The relations that the caller sent, up to one more than the limit. */
  references: Reference[];
}

export function refusalOf(faults: Fault[]): ApiError {
  const told = faults.slice(0, MAX_IN_MESSAGE).map(({ path, problem }) => `${path} ${problem}`);
  return new ApiError("VALIDATION_ERROR", `${told.join("; ")}.`, {
    details: distinct(faults.slice(0, MAX_FAULTS).map(({ path }) => path)),
  });
}

/** `written` is what was sent, with what a row rule and the defaults have filled in. */
export const verdictOn = (fields: Field[], sent: JsonObject, written: JsonObject, isNew: boolean): DeclaredVerdict => ({
  fields,
  faults: faultsOf(fields, written, { isPartial: !isNew }),
  references: referencesIn(fields, sent, MAX_REFERENCES + 1),
});
