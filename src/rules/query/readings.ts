import { numberFrom, type Scalar } from "../values.ts";
import type { FilterValue } from "./filters.ts";

// What the text of a filter's value stands for.

const NUMBER = /^(-?)0*(\d+(?:\.\d+)?(?:e[+-]?\d+)?)$/i;
const KEYWORDS = new Map<string, Scalar>(Object.entries({ true: true, false: false, null: null }));

export const ORDERING_OF = { ">": "gt", ">=": "gte", "<": "lt", "<=": "lte" } as const;

/** In a URL the `+` of a time's offset becomes a space. */
const withItsPlus = (text: string) => text.replace(/^(\d{4}-\d\d-\d\d[T ][\d:.]+) (\d\d(?::?\d\d)?)$/, "$1+$2");

function numberIn({ value, isQuoted }: FilterValue) {
  const parts = isQuoted ? null : NUMBER.exec(value);
  return parts ? numberFrom(`${parts[1]}${parts[2]}`) : undefined;
}

/** An unquoted value is also the number, `true`, `false` or `null` that it spells. */
export function readingsOf(given: FilterValue): Scalar[] {
  const typed = given.isQuoted ? undefined : (numberIn(given) ?? KEYWORDS.get(given.value));
  return typed === undefined ? [withItsPlus(given.value)] : [typed, given.value];
}

/** What `<` and its kin compare with. */
export const boundOf = (given: FilterValue): Scalar => numberIn(given) ?? withItsPlus(given.value);
