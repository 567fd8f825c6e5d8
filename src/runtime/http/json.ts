import { invalid } from "../../rules/errors.ts";
import { MAX_NESTING, structureFault } from "../../rules/json-structure.ts";
import { isObject, type JsonObject } from "../../rules/values.ts";

/** A row rule can fill in a field whose path is this deep. */
const MAX_STORED_NESTING = 128;

function checkStructure(text: string, maxLevels: number, wrappingLevels: number): void {
  const fault = structureFault(text, maxLevels + wrappingLevels);
  switch (fault?.kind) {
    case "lone surrogate":
      throw invalid("body", "has half of a surrogate pair, which is not Unicode text");
    case "repeated name":
      throw invalid(fault.name.slice(0, 100), "is given twice: keep one");
    case "too deep":
      throw invalid("body", `is nested deeper than the limit of ${maxLevels} levels`);
  }
}

function objectIn(text: string): JsonObject {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    const place = /line \d+ column \d+/.exec(String(error))?.[0];
    throw invalid("body", text.trim() ? `is not valid JSON${place ? ` at ${place}` : ""}` : "is empty: send JSON");
  }
  if (!isObject(value)) throw invalid("body", "must be a JSON object");
  return value;
}

/**
 * Parses a request's body, which must be one JSON object. The levels in which an import wraps its records do not count
 * as nesting. With `replace`, which a restore sends, the records may be as deep as any stored record can be.
 */
export function parseObject(text: string, wrappingLevels = 0): JsonObject {
  const value = objectIn(text);
  const isRestore = wrappingLevels > 0 && value.replace === true;
  checkStructure(text, isRestore ? MAX_STORED_NESTING : MAX_NESTING, wrappingLevels);
  return value;
}

/** A record's body is its fields, or `{ "data": fields }` when that is its only key. */
export const recordFields = (body: JsonObject): JsonObject =>
  isObject(body.data) && Object.keys(body).length === 1 ? body.data : body;

/** JSON that a header can carry. */
export const asciiJson = (value: unknown): string =>
  JSON.stringify(value).replace(/[^ -~]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`);
