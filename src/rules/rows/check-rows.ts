import { type EnvelopeFilter, envelopeView, pageView } from "../envelope-view.ts";
import type { FieldPolicy } from "../field-policy.ts";
import { Fields } from "../hide-fields.ts";
import { pruneJson, type View } from "../prune-json.ts";
import { isObject, mayHaveLongNumber, parseExact, valueAt } from "../values.ts";

/**
 * Decides from a row's values which of its fields are shown. `undefined` means that the row must not be there at all.
 */
export interface RowCheck {
  fieldsOf(row: unknown): FieldPolicy | undefined;
  /** Set if a rule compares numbers, so that rounding a row's long numbers could change the outcome. */
  comparesNumbers: boolean;
}

export class RowOutsideRules extends Error {
  override readonly name = "RowOutsideRules";
}

const SCALAR: View = { member: () => undefined };

/** Members that the contract does not name are removed, as they could hold rows that were not checked. */
const CONTRACT_ONLY: EnvelopeFilter = { rest: SCALAR, isStrict: true };

function dataView(data: unknown, shape: "list" | "item", check: RowCheck): View {
  const views = new Map<FieldPolicy, View>();
  function viewOf(row: unknown): View {
    if (!isObject(row)) throw new TypeError("no record where one belongs");
    const policy = check.fieldsOf(row);
    if (!policy) throw new RowOutsideRules();
    const view = views.get(policy) ?? new Fields(policy, true);
    views.set(policy, view);
    return view;
  }
  if (shape === "item") return viewOf(data);
  const items = valueAt(data, "items");
  if (!Array.isArray(items)) throw new TypeError("no list where one belongs");
  return pageView(CONTRACT_ONLY, { ...SCALAR, element: (index) => viewOf(items[index]) });
}

/**
 * A store's answer with each row checked, and cut down to its own fields. `shape` is what `data` must hold; the answer
 * to a write may leave it out, and a refusal keeps none. Throws on anything else.
 */
export function checkRows(text: string, shape: "list" | "item" | "written" | "refusal", check: RowCheck): string {
  return pruneJson(text, (parsed) => {
    if (!isObject(parsed)) throw new TypeError("no envelope");
    const { data } = check.comparesNumbers && mayHaveLongNumber(text) ? parseExact(text) : parsed;
    const hasData = shape === "written" ? isObject(data) : shape !== "refusal";
    const view = hasData ? dataView(data, shape === "list" ? "list" : "item", check) : undefined;
    return envelopeView(CONTRACT_ONLY, view);
  });
}
