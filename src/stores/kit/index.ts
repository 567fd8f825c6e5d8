// `fyso-gateway/store`: what the author of an outside store would otherwise write again. It runs in Node and in a Worker.
export { ApiError, type ErrorCode } from "../../rules/errors.ts";
export type { FieldPolicy, FieldRule } from "../../rules/field-policy.ts";
export type { Filter, FilterValue, Operator } from "../../rules/query/filters.ts";
export type { ListQuery } from "../../rules/query/list-query.ts";
export type { ValuesQuery } from "../../rules/query/values-query.ts";
export { type Comparison, type Condition, leavesIn, matches } from "../../rules/rows/condition.ts";
export { type ExactNumber, type JsonObject, parseExact, type Scalar } from "../../rules/values.ts";
export { etagOf } from "../conditions.ts";
export { assertPreconditions, confirmationsFor, fieldPolicyIn, type RowRules, rowRulesIn } from "./headers.ts";
export { parseRecordBody, refusalFor } from "./messages.ts";
export { listFilter, parseListQuery, parseValuesQuery } from "./queries.ts";
