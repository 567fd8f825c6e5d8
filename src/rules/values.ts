export type JsonObject = Record<string, unknown>;

/** The store sets these three itself, so a record that was read can be sent back as it is. */
export const OWN_FIELDS = ["id", "createdAt", "updatedAt"];

/** A number that a double would alter, kept as it was written. `JSON.stringify` writes it back. */
export interface ExactNumber {
  readonly rawJSON: string;
}

export type Scalar = string | number | ExactNumber | boolean | null;

/** Not every browser has these yet. Where they are missing, a long number is rounded as usual. */
const { isRawJSON = () => false, rawJSON = Number } = JSON as {
  isRawJSON?(value: unknown): boolean;
  rawJSON?(text: string): ExactNumber;
};

export const isNumber = (value: unknown): value is number | ExactNumber =>
  typeof value === "number" || isRawJSON(value);

/** `text` is a number in JSON's spelling. */
export const numberFrom = (text: string): number | ExactNumber =>
  String(Number(text)) === text ? Number(text) : rawJSON(text);

export const isScalar = (value: unknown): value is Scalar =>
  value !== undefined && (typeof value !== "object" || value === null || isRawJSON(value));

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === "object" && value !== null && !Array.isArray(value) && !isRawJSON(value);

/** The values with every array among them, at any depth, replaced by its elements. An array adds no step to a path. */
export const leavesOf = (values: unknown[]): unknown[] => values.flat(Infinity);

export const distinct = <T>(items: T[]): T[] => [...new Set(items)];

/** Like `JSON.parse`, but with exact numbers. Equal ones share an object, as a record can hold half a million. */
export function parseExact(text: string): JsonObject {
  const exact = new Map<string, number | ExactNumber>();
  return JSON.parse(text, (_name, value, context?: { source?: string }) => {
    const source = typeof value === "number" && context?.source;
    if (!source || String(value) === source) return value;
    if (!exact.has(source)) exact.set(source, numberFrom(source));
    return exact.get(source);
  });
}

/** Whether `JSON.parse` could round a number in this text. A false alarm from inside a string costs only time. */
export const mayHaveLongNumber = (text: string): boolean => /[:,[]\s*-?(?:[\d.]{16}|[\d.]+e[+-]?\d{3})/i.test(text);

/** Like `parseExact`, and much quicker where no number is spelt otherwise than `JSON.stringify` would spell it. */
export function parseKeepingNumbers(text: string): JsonObject {
  const mayRespell = /[:,[]\s*(?:-?(?:[\d.]{16}|\d+\.\d*0\s*[,\]}]|0\.0{6}|[\d.]+e[+-]?\d+\s*[,\]}])|-0(?!\.))/i.test(
    text,
  );
  return mayRespell ? parseExact(text) : JSON.parse(text);
}

/** The value at a dotted path. The path is followed only through objects, and only through their own properties. */
export function valueAt(record: unknown, path: string): unknown {
  const step = (value: unknown, name: string) =>
    isObject(value) && Object.hasOwn(value, name) ? value[name] : undefined;
  return path.includes(".") ? path.split(".").reduce(step, record) : step(record, path);
}
