import type { FieldRule } from "../../rules/field-policy.ts";
import type { Condition } from "../../rules/rows/condition.ts";
import type { Scalar } from "../../rules/values.ts";
import type { Answer, HeaderValues } from "./store.ts";

export const equals = (field: string, value: Scalar): Condition => ({ op: "eq", field, value });

export const under = (...anyOf: Condition[]): HeaderValues => ({ "X-Fyso-Row-Filter": JSON.stringify({ anyOf }) });

export const hiding = (rule: FieldRule): HeaderValues => ({ "X-Fyso-Field-Policy": JSON.stringify(rule) });

export const confirmsRows = ({ headers }: Answer): boolean => headers.get("X-Fyso-Row-Filter-Applied") === "1";

export const confirmsFields = ({ headers }: Answer): boolean => headers.get("X-Fyso-Field-Policy-Applied") === "1";
