import type { FieldPolicy } from "../../rules/field-policy.ts";
import { distinct, isObject, type JsonObject, leavesOf } from "../../rules/values.ts";
import { fold } from "./fold.ts";
import { textPath, textStep } from "./paths.ts";

// Each record is stored with its texts: every string in it, folded for case and accents, under its path. `search` and
// `contains` look in those, and the paths let a search leave hidden fields out.

export type Texts = [path: string, text: string][];

/** Keeps a match from running across two elements of an array. */
const SEPARATOR = "\u001f";

/** Everything that lies under one path is visited together, so each path is built once however often it recurs. */
function collect(values: unknown[], path: string, texts: Texts): Texts {
  const [first] = values;
  if (values.length === 1 && typeof first !== "object") {
    if (typeof first === "string") texts.push([path, fold(first)]);
    return texts;
  }
  const leaves = leavesOf(values);
  const strings = leaves.filter((leaf) => typeof leaf === "string");
  if (strings.length > 0) texts.push([path, strings.map(fold).join(SEPARATOR)]);
  for (const [name, members] of Map.groupBy(leaves.filter(isObject).flatMap(Object.entries), ([name]) => name)) {
    collect(
      members.map(([, child]) => child),
      path + textStep(name),
      texts,
    );
  }
  return texts;
}

export const textsOf = ({ id, createdAt, updatedAt, ...fields }: JsonObject): Texts => collect([fields], ".", []);

/** Where a word may occur: below one of `shown`, and below none of `hidden`. */
export interface Place {
  shown: string[];
  hidden: string[];
}

/** Every word must occur somewhere: at exactly this path, or else in one of the places. */
export type Words = { words: string[] } & ({ path: string } | { places: Place[] });

/** Where the policy lets a search look, within `searched` if that is given. */
export const placesOf = (policy: FieldPolicy, searched?: string[]): Place[] =>
  policy.map(({ fields, excludeFields = [] }) => {
    const paths = searched?.map((path) => path.split(".")).filter(([name = ""]) => !fields || fields.includes(name));
    return {
      shown: (paths ?? fields?.map((name) => [name]) ?? [[]]).map(textPath),
      hidden: excludeFields.map((name) => textPath([name])),
    };
  });

const PHRASE_OR_WORD = /["“„]([^"“”]+)["”“](?=\s|$)|\S+/g;

/** A search's words and quoted phrases, as they were typed. */
export const phrasesIn = (search: string): string[] =>
  distinct([...search.matchAll(PHRASE_OR_WORD)].map(([word, phrase]) => phrase ?? word));

export const wordsIn = (search: string): string[] => distinct(phrasesIn(search).map(fold));

export function hasWords(texts: Texts, wanted: Words): boolean {
  const isIn = (path: string, { shown, hidden }: Place) =>
    shown.some((start) => path.startsWith(start)) && !hidden.some((name) => path.includes(name));
  const visible = texts.filter(([path]) =>
    "path" in wanted ? path === wanted.path : wanted.places.some((place) => isIn(path, place)),
  );
  return wanted.words.every((word) => visible.some(([, text]) => text.includes(word)));
}

/** The few longest words, truncated, which are enough to narrow a search with the trigram index. */
export const indexTermsIn = ({ words }: Words): string[] =>
  words
    .map((word) => [...word].slice(0, 32))
    .filter(({ length }) => length >= 3)
    .sort((a, b) => b.length - a.length)
    .slice(0, 6)
    .map((letters) => letters.join(""));
