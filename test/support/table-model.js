// What a mapped table's lists and counts should hold: docs/records.md, with the differences in docs/mapping.md.
// The database's collation is C.UTF-8, which orders by code point.
import { compare, compareText, digitsOf } from "../../src/rules/order.ts";
import { isNumber, isObject, parseExact, valueAt } from "../../src/rules/values.ts";

export const parsed = (json) => parseExact(`{"value":${json}}`).value;

const opened = (values) => values.flat(Infinity);
const TYPES = [(value) => typeof value === "boolean", isNumber, (value) => typeof value === "string"];
const rankOf = (value) => TYPES.findIndex((isOfType) => isOfType(value));

/** The values at a path, also through arrays of objects. */
const valuesAt = (record, field) =>
  field
    .split(".")
    .reduce(
      (values, name) => opened(values).flatMap((value) => (isObject(value) && name in value ? [value[name]] : [])),
      [record],
    );

function equals(record, field, json) {
  const stored = valuesAt(record, field);
  const readings = json.startsWith('"') ? [parsed(json)] : [parsed(json), json];
  if (stored.length === 0) return json === "null";
  return opened(stored).some((value) => readings.some((reading) => compare(value, reading) === 0));
}

function contains(record, field, part) {
  const own = valueAt(record, field);
  const texts = opened(valuesAt(record, field)).filter((value) => typeof value === "string");
  return [...texts, ...(isNumber(own) ? [digitsOf(own)] : [])].some((text) =>
    text.toLowerCase().includes(part.toLowerCase()),
  );
}

const difference = (record, field, json) => compare(valueAt(record, field), parsed(json));

const TESTS = {
  "=": equals,
  "!=": (...given) => !equals(...given),
  in: (record, field, list) => list.some((json) => equals(record, field, json)),
  "<": (...given) => difference(...given) < 0,
  "<=": (...given) => difference(...given) <= 0,
  ">": (...given) => difference(...given) > 0,
  ">=": (...given) => difference(...given) >= 0,
  contains: (record, field, json) => contains(record, field, parsed(json)),
};

/** Each condition's value is JSON text. */
export const modelMatches = (records, { conditions, words }, searched) =>
  records.filter(
    (record) =>
      conditions.every(([field, operator, value]) => TESTS[operator](record, field, value)) &&
      words.every((word) => searched.some((field) => contains(record, field, word))),
  );

function byValue(a, b) {
  if (rankOf(a) !== rankOf(b)) return rankOf(a) - rankOf(b);
  if (typeof a === "boolean") return a - b;
  return typeof a === "string" ? compareText(a, b) : compare(a, b);
}

/** `placeOf` gives what a column with an order of its own sorts a value by. The key is an integer. */
export function modelOrder(records, { sort, order }, placeOf = (value) => value) {
  const direction = order === "desc" ? -1 : 1;
  const keyOf = (record) => (rankOf(valueAt(record, sort)) < 0 ? undefined : placeOf(valueAt(record, sort)));
  return records.toSorted((first, second) => {
    const [a, b] = [keyOf(first), keyOf(second)];
    const bySort =
      a === undefined || b === undefined ? (a === undefined) - (b === undefined) : direction * byValue(a, b);
    return bySort || (first.id - second.id) * (sort === "createdAt" ? direction : 1);
  });
}

export function modelCounts(records, field) {
  const counts = [];
  for (const record of records) {
    const values = opened(valuesAt(record, field)).filter((value) => rankOf(value) >= 0);
    const groups = values.map((value) => {
      if (!counts.some((group) => byValue(group.value, value) === 0)) counts.push({ value, count: 0 });
      return counts.find((group) => byValue(group.value, value) === 0);
    });
    for (const group of new Set(groups)) group.count++;
  }
  return counts.sort((a, b) => b.count - a.count || byValue(a.value, b.value));
}
