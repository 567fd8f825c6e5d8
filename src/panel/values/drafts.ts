import { isNumber, type JsonObject, mayHaveLongNumber, parseExact } from "../../rules/values.ts";
import { prettyJson } from "./exact.ts";

export const KINDS = { text: "Text", number: "Number", boolean: "Yes or no", json: "JSON", null: "Null" };
export type Kind = keyof typeof KINDS;

/** One named value, as it is being typed. */
export interface Draft {
  key: number;
  name: string;
  kind: Kind;
  text: string;
  /** How it was when the form opened. A new value has none. */
  stored?: { kind: Kind; text: string };
  /** Offered by the form, and left out unless it is filled in. */
  isOffer?: boolean;
}

let nextKey = 0;

export const newDraft = (more?: Partial<Draft>): Draft => ({
  key: nextKey++,
  name: "",
  kind: "text",
  text: "",
  ...more,
});

const withCrLf = (text: string) => text.replace(/\r\n?|\n/g, "\r\n");

/**
 * A text area turns every line ending into \n. If the text had one kind of ending, that is restored. Text with a
 * mixture is edited as JSON.
 */
function kindOf(value: unknown): Kind {
  if (typeof value === "string") return !value.includes("\r") || withCrLf(value) === value ? "text" : "json";
  if (typeof value === "boolean") return "boolean";
  return isNumber(value) ? "number" : value === null ? "null" : "json";
}

export const draftsOf = (values: JsonObject): Draft[] =>
  Object.entries(values).map(([name, value]) => {
    const kind = kindOf(value);
    const stored = { kind, text: kind === "text" ? String(value) : kind === "null" ? "" : prettyJson(value) };
    return newDraft({ name, ...stored, stored });
  });

/** What a typed number or JSON means. An error's message starts with `subject`. */
export function typedValue(subject: string, kind: Kind, text: string): unknown {
  if (kind === "number" && !/^-?(0|[1-9]\d*)(\.\d+)?(e[+-]?\d+)?$/i.test(text.trim())) {
    throw new Error(`${subject} is not a number. Write it like 1234.5.`);
  }
  if (!("rawJSON" in JSON) && mayHaveLongNumber(`[${text}]`)) {
    throw new Error(`${subject} has a long number, which this browser would round. Use a newer one to change it.`);
  }
  try {
    return parseExact(text);
  } catch (error) {
    throw new Error(`${subject} is not valid JSON: ${(error as Error).message}`);
  }
}

function valueIn({ name, kind, text, stored }: Draft): unknown {
  if (kind === "null") return null;
  if (kind === "text") return stored?.kind === "text" && stored.text.includes("\r") ? withCrLf(text) : text;
  if (kind === "boolean" && text !== "true" && text !== "false") throw new Error(`Choose Yes or No for “${name}”.`);
  return typedValue(`“${name}”`, kind, text);
}

export const isChanged = ({ kind, text, stored }: Draft): boolean => kind !== stored?.kind || text !== stored.text;

const isUnfilled = ({ name, kind, text, stored, isOffer }: Draft) =>
  !stored && text === "" && (name.trim() === "" || (isOffer && kind !== "null"));

/** The values that are new or were changed. Throws an error that says why they cannot be saved. */
export function changesIn(drafts: Draft[]): JsonObject {
  const filled = drafts
    .filter((draft) => !isUnfilled(draft))
    .map((draft) => (draft.stored || draft.isOffer ? draft : { ...draft, name: draft.name.trim() }));
  for (const draft of filled) {
    if (!draft.name && !draft.stored) throw new Error("A value has no name. Name it, or remove it.");
    if (filled.find(({ name }) => name === draft.name) !== draft) throw new Error(`“${draft.name}” is there twice.`);
  }
  return Object.fromEntries(filled.filter(isChanged).map((draft) => [draft.name, valueIn(draft)]));
}
