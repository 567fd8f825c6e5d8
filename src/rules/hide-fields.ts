import { envelopeView, pageView } from "./envelope-view.ts";
import { type FieldPolicy, shows } from "./field-policy.ts";
import { pruneJson, type View } from "./prune-json.ts";

/**
 * The view of a record's fields, or of an object inside a record. A rule that hides a field shows nothing nested in it,
 * so it is dropped on the way down.
 */
export class Fields implements View {
  readonly #policy: FieldPolicy;
  readonly #isTopLevel: boolean;
  readonly #nested: Fields;

  constructor(policy: FieldPolicy, isTopLevel: boolean) {
    this.#policy = policy;
    this.#isTopLevel = isTopLevel;
    this.#nested = isTopLevel ? new Fields(policy, false) : this;
  }

  member(name: string): View | undefined {
    if (this.#policy.every((rule) => shows(rule, name, this.#isTopLevel))) return this.#nested;
    const showing = this.#policy.filter((rule) => shows(rule, name, this.#isTopLevel));
    return showing.length > 0 ? new Fields(showing, false) : undefined;
  }
}

/**
 * Only the members that the store contract names count as envelope. Anything else is treated as a record's field,
 * so an answer of an unexpected shape loses too much instead of too little.
 */
function answerView(policy: FieldPolicy, isList: boolean): View {
  const fields = new Fields(policy, true);
  const record: View = { member: (name) => fields.member(name), refusesText: true };
  const filter = { rest: fields, isStrict: false };
  const data = isList ? { ...pageView(filter, record), element: () => record } : record;
  return { ...envelopeView(filter, data), element: () => record };
}

/** A store's answer without the fields that the policy hides. Throws if the text is not JSON. */
export const hideFields = (text: string, policy: FieldPolicy, isList: boolean): string =>
  pruneJson(text, () => answerView(policy, isList));
