import { instantOf, numberKey } from "./order.ts";

// Decides when two values are the same import key, both for the check of a file and for the stores. Values are given as
// JSON text, so a number keeps its spelling even where `JSON.rawJSON` is missing.

export const isText = (json: string): boolean => json.startsWith('"');

/**
 * Two values are the same key if they share one of these. Values of one type are the same where a rule's `==` says so,
 * and a number or boolean is also the text that spells it: 100 is "100", but neither 10.1 nor "10.1" is "10.10".
 */
export function identitiesOf(json: string, field: string): string[] {
  const text: string = isText(json) ? JSON.parse(json) : json;
  const spelling = `"${text}`;
  if (field === "id") return [spelling];
  if (isText(json)) return [instantOf(text) ?? spelling];
  return /^[-\d]/.test(json) ? [numberKey({ rawJSON: json }), spelling] : [spelling];
}

/** The key, and the value of another type that is spelt as it is, if there is one. */
export function formsOf(json: string): string[] {
  if (!isText(json)) return [json, `"${json}"`];
  const spellsValue = /^"(?:-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false)"$/.test(json);
  return spellsValue ? [json, json.slice(1, -1)] : [json];
}

/**
 * The position at which each key first occurs in a file or a call. Of two records with one key, the later would
 * overwrite the earlier.
 */
export class SeenKeys {
  readonly #field: string;
  readonly #places = new Map<string, number>();

  constructor(field: string) {
    this.#field = field;
  }

  placeOf(json: string): number | undefined {
    return identitiesOf(json, this.#field)
      .map((identity) => this.#places.get(identity))
      .find((place) => place !== undefined);
  }

  add(json: string, place: number): void {
    for (const identity of identitiesOf(json, this.#field)) this.#places.set(identity, place);
  }
}

/** Stored records by their keys. */
export class KeyIndex<Item> {
  readonly #field: string;
  readonly #entries = new Map<string, { isText: boolean; item: Item }[]>();

  constructor(field: string) {
    this.#field = field;
  }

  add(json: string, item: Item): void {
    const entry = { isText: isText(json), item };
    for (const identity of identitiesOf(json, this.#field)) {
      if (!this.#entries.get(identity)?.push(entry)) this.#entries.set(identity, [entry]);
    }
  }

  /** Where both 100 and "100" are stored, each is found by its own type. */
  find(json: string): Item[] {
    const found = [
      ...new Set(identitiesOf(json, this.#field).flatMap((identity) => this.#entries.get(identity) ?? [])),
    ];
    const alike = found.filter((entry) => entry.isText === isText(json));
    return (alike.length > 0 ? alike : found).map(({ item }) => item);
  }
}
