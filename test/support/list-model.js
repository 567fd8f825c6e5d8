// What a list should hold, written plainly and with none of the stores' code, for the values that the test draws.

const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const isTime = (value) => typeof value === "string" && /^\d{4}-\d\d-\d\d/.test(value);
const sign = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const own = (record, field) =>
  field.split(".").reduce((value, name) => (Array.isArray(value) ? undefined : value?.[name]), record);
const members = (record, field) => [own(record, field)].flat();

function difference(stored, given) {
  if (typeof stored !== typeof given || typeof given === "boolean" || given === null)
    return stored === given ? 0 : Number.NaN;
  return isTime(stored) && isTime(given) ? Date.parse(stored) - Date.parse(given) : sign(stored, given);
}

const equals = (record, field, given) =>
  (given === null && own(record, field) === undefined) ||
  members(record, field).some(
    (stored) => difference(stored, given) === 0 || (typeof given !== "string" && stored === String(given)),
  );

const TESTS = {
  "=": equals,
  "!=": (...given) => !equals(...given),
  in: (record, field, values) => values.some((value) => equals(record, field, value)),
  "<": (record, field, value) => difference(own(record, field), value) < 0,
  "<=": (record, field, value) => difference(own(record, field), value) <= 0,
  ">": (record, field, value) => difference(own(record, field), value) > 0,
  ">=": (record, field, value) => difference(own(record, field), value) >= 0,
  contains: (record, field, value) =>
    members(record, field).some((stored) => typeof stored === "string" && fold(stored).includes(fold(String(value)))) ||
    (typeof own(record, field) === "number" && String(own(record, field)).includes(value)),
};

const stringsIn = (value) =>
  typeof value === "object"
    ? Object.values(value ?? {}).flatMap(stringsIn)
    : typeof value === "string"
      ? [fold(value)]
      : [];

function sortKey(value) {
  if (isTime(value)) return [2, Date.parse(value)];
  return { boolean: [0, value], number: [1, value], string: [3, fold(String(value)).slice(0, 127)] }[typeof value];
}

/** `records` are in the order of their making. */
export function modelList(records, { conditions, words, sort, order, offset, limit }) {
  const matching = records.filter(({ id, createdAt, updatedAt, ...fields }) => {
    const hasWord = (word) => stringsIn(fields).some((text) => text.includes(fold(word)));
    return (
      conditions.every(([field, operator, value]) => TESTS[operator](fields, field, value)) && words.every(hasWord)
    );
  });
  const direction = order === "desc" ? -1 : 1;
  const bySort = (...pair) => {
    const [a, b] = pair.map((record) => sortKey(own(record, sort)));
    return a && b ? direction * (a[0] - b[0] || sign(a[1], b[1])) : Number(!a) - Number(!b);
  };
  const ordered = sort ? matching.toSorted(bySort) : direction < 0 ? matching.toReversed() : matching;
  return { total: matching.length, ids: ordered.slice(offset, offset + limit).map(({ id }) => id) };
}

export function queryString({ conditions, words, ...plain }) {
  const written = (value) => (Array.isArray(value) ? `(${value.map(written)})` : JSON.stringify(value));
  const filters = conditions.map(([field, operator, value]) => `${field} ${operator} ${written(value)}`).join(" AND ");
  return new URLSearchParams({ ...plain, filters, search: words.join(" ") });
}
