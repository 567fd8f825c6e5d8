import { invalid } from "../../rules/errors.ts";
import { ID_RULE, isRecordId } from "../../rules/ids.ts";
import { digitsOf, instantOf } from "../../rules/order.ts";
import { checkFieldName } from "../../rules/query/filters.ts";
import { SeenKeys } from "../../rules/record-key.ts";
import {
  distinct,
  isNumber,
  isObject,
  isScalar,
  type JsonObject,
  parseKeepingNumbers,
  valueAt,
} from "../../rules/values.ts";
import { parseObject } from "../../runtime/http/json.ts";

const MAX_IMPORTED = 5000;

export interface Import {
  records: JsonObject[];
  key: string;
  /** A matching record is replaced whole, so it loses the fields that are not sent. */
  replace: boolean;
}

/** A whole number becomes text, as every id is. */
function checkedId(id: unknown, path: string): string {
  const text = isNumber(id) && /^\d+$/.test(digitsOf(id)) ? digitsOf(id) : id;
  if (typeof text === "string" && isRecordId(text)) return text;
  throw invalid(path, `must be text of ${ID_RULE}`);
}

function checkedRecord(record: unknown, path: string, key: string): JsonObject {
  if (!isObject(record)) throw invalid(path, "must be an object");
  for (const name of ["createdAt", "updatedAt"]) {
    const time = record[name] ?? undefined;
    if (time !== undefined && !(typeof time === "string" && instantOf(time))) {
      throw invalid(`${path}.${name}`, "must be an ISO time such as 2026-03-01T10:00:00Z");
    }
  }
  const value = valueAt(record, key) ?? "";
  if (key !== "id" && (value === "" || !isScalar(value)))
    throw invalid(`${path}.${key}`, "is the key, so it needs a value: text or a number");
  return (record.id ?? undefined) === undefined ? record : { ...record, id: checkedId(record.id, `${path}.id`) };
}

/** A call that gives both 1 and "1" means two records. */
function assertDistinct(records: JsonObject[], field: string): void {
  const [texts, others] = [new SeenKeys(field), new SeenKeys(field)];
  for (const [index, record] of records.entries()) {
    const value = valueAt(record, field) ?? undefined;
    if (value === undefined) continue;
    const seen = typeof value === "string" ? texts : others;
    const json = JSON.stringify(value);
    const earlier = seen.placeOf(json);
    if (earlier !== undefined) throw invalid(`records.${index}.${field}`, `is the same as in records.${earlier}`);
    seen.add(json, index);
  }
}

export function parseImport(text: string): Import {
  parseObject(text, 2);
  const { records, key = "id", replace = false, ...others } = parseKeepingNumbers(text);
  const [unknown] = Object.keys(others);
  if (unknown !== undefined) throw invalid(unknown.slice(0, 100), "is not a known field");
  if (!Array.isArray(records) || records.length > MAX_IMPORTED)
    throw invalid("records", `must be a list of up to ${MAX_IMPORTED} records`);
  if (typeof replace !== "boolean") throw invalid("replace", "must be true or false");
  const field = checkFieldName("key", typeof key === "string" ? key : "");
  const checked = records.map((record, index) => checkedRecord(record, `records.${index}`, field));
  for (const name of distinct(["id", field])) assertDistinct(checked, name);
  return { records: checked, key: field, replace };
}
