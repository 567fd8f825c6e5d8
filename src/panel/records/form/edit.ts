import type { Field, Shape } from "../../../rules/declared/types.ts";
import { type FieldPolicy, mayName } from "../../../rules/field-policy.ts";
import { isObject, type JsonObject, OWN_FIELDS } from "../../../rules/values.ts";
import { changesIn, type Draft, draftsOf, isChanged, type Kind, newDraft, typedValue } from "../../values/drafts.ts";
import { memberOf, type Outline } from "../outline.ts";

/** A number or JSON as it is being typed. It stands in a value's place, and is written as what it means. */
export class Typed {
  readonly kind: "number" | "json";
  readonly text: string;
  readonly problem?: string;
  readonly #value: unknown;

  constructor(kind: Typed["kind"], text: string) {
    this.kind = kind;
    this.text = text;
    try {
      this.#value = typedValue("This", kind, text);
    } catch (error) {
      this.#value = text;
      this.problem = (error as Error).message;
    }
  }

  toJSON = () => this.#value;
}

/** A record in a form. Whatever is not touched stays the very value that was read, digits and line ends included. */
export interface Edit {
  /** The declared fields that the caller may write. */
  fields: Field[];
  /** The record's writable fields as they were read. */
  base: JsonObject;
  /** By declared field. One that is empty is `undefined`. */
  values: JsonObject;
  /** The undeclared fields. */
  drafts: Draft[];
  /** The fields are a table's columns, so none can be added or removed. */
  isFixed: boolean;
}

const KIND_BY_TYPE: Record<string, Kind> = { number: "number", boolean: "boolean", array: "json", object: "json" };

const entriesWhere = (object: JsonObject, keeps: (name: string) => boolean) =>
  Object.fromEntries(Object.entries(object).filter(([name]) => keeps(name)));

const writableIn = ({ declared }: Outline, writable: FieldPolicy) =>
  declared.filter(({ fieldKey }) => mayName(writable, fieldKey));

/** Defaults fill only a new record, so an edit must not promise them. */
function withoutDefaults<Some extends Shape>(shape: Some): Some {
  const { fields, of } = shape.config ?? {};
  const inner = { fields: fields?.map(withoutDefaults), of: of && withoutDefaults(of) };
  return { ...shape, config: { ...shape.config, ...inner, default: undefined } };
}

export function editOf(outline: Outline, writable: FieldPolicy, record: JsonObject): Edit {
  const fields = writableIn(outline, writable).map(withoutDefaults);
  const isDeclared = (name: string) => fields.some(({ fieldKey }) => fieldKey === name);
  const base = entriesWhere(record, (name) => !OWN_FIELDS.includes(name) && mayName(writable, name));
  const drafts = draftsOf(entriesWhere(base, (name) => !isDeclared(name)));
  return { fields, base, values: entriesWhere(base, isDeclared), drafts, isFixed: outline.table !== undefined };
}

/** For a new record, which is offered the undeclared fields that others have. */
export function blankEdit(outline: Outline, writable: FieldPolicy): Edit {
  const fields = writableIn(outline, writable);
  const offers = outline.undeclared
    .filter(({ path }) => mayName(writable, path))
    .map(({ path, type = "" }) => newDraft({ name: path, kind: KIND_BY_TYPE[type] ?? "text", isOffer: true }));
  // A caller who is not an admin learns a table's columns only from the rows that they may read.
  const isKnown = offers.length + fields.length > 0;
  const isFixed = isKnown && outline.table !== undefined;
  return { fields, base: {}, values: {}, drafts: isKnown ? offers : [newDraft()], isFixed };
}

export const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);

const touchedIn = ({ fields, base, values }: Edit): string[] =>
  fields.map(({ fieldKey }) => fieldKey).filter((name) => !isSame(memberOf(values, name), memberOf(base, name)));

export interface Changes {
  /** What to send. A field that is to go is null here. */
  data: JsonObject;
  removed: string[];
}

/** Throws an error that says why an undeclared field cannot be saved. */
export function changesOf(edit: Edit): Changes {
  const { fields, base, values, drafts } = edit;
  const declared = fields.map(({ fieldKey }) => fieldKey);
  const others = changesIn(drafts);
  const own = OWN_FIELDS.find((name) => Object.hasOwn(others, name));
  if (own) throw new Error(`The store sets “${own}” itself. Choose another name.`);
  const twice = declared.find((name) => Object.hasOwn(others, name));
  if (twice) throw new Error(`“${twice}” is there twice.`);

  const kept = [...declared, ...Object.keys(others), ...drafts.filter(({ stored }) => stored).map(({ name }) => name)];
  const touched = touchedIn(edit);
  const removed = [
    ...touched.filter((name) => memberOf(values, name) === undefined),
    ...Object.keys(base).filter((name) => !kept.includes(name)),
  ];
  const data = Object.fromEntries([
    ...touched.map((name) => [name, values[name]]),
    ...Object.entries(others),
    ...removed.map((name) => [name, null]),
  ]);
  return { data, removed: edit.isFixed ? [] : removed };
}

/** By path, what was typed and cannot be read. */
export function mistakesIn(value: unknown, path: string[] = []): [string, string][] {
  if (value instanceof Typed) return value.problem ? [[path.join("."), value.problem]] : [];
  if (!Array.isArray(value) && !isObject(value)) return [];
  return Object.entries(value).flatMap(([name, member]) => mistakesIn(member, [...path, name]));
}

/** The edit as if it had been made to the fresh record: what was touched stays, and the rest is the fresh record's. */
export function rebased(edit: Edit, fresh: Edit): Edit {
  const values = { ...fresh.values, ...Object.fromEntries(touchedIn(edit).map((name) => [name, edit.values[name]])) };
  const mine = edit.drafts.filter(isChanged);
  const isRemoved = (name: string) => Object.hasOwn(edit.base, name) && !edit.drafts.some((own) => own.name === name);
  const theirs = fresh.drafts
    .filter(({ name }) => !isRemoved(name))
    .map((draft) => ({ ...(mine.find(({ name }) => name === draft.name) ?? draft), stored: draft.stored }));
  const added = mine.filter(({ name }) => !theirs.some((draft) => draft.name === name));
  return { ...fresh, values, drafts: [...theirs, ...added.map((draft) => ({ ...draft, stored: undefined }))] };
}
