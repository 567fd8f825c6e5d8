import { type FieldPolicy, shownByBoth, withRule } from "../field-policy.ts";
import type { Access } from "../grants.ts";
import { oncePer } from "../once-per.ts";
import { isNumber } from "../values.ts";
import type { RowCheck } from "./check-rows.ts";
import { type Comparison, type Condition, leavesIn, matches, valuesOf } from "./condition.ts";

/** What a caller sees of an entity where that depends on the row. */
export interface Visibility extends RowCheck {
  /** A row must match one of these. Not set if some grant reads every row. */
  rules?: Condition[];
  /** What is visible on every row that can be read, and so may be filtered, sorted and searched. */
  everywhere: FieldPolicy;
}

/** For a read access that has row rules. */
export const visibilityOf = oncePer(({ everyRow, someRows }: Access): Visibility => {
  const byRule = new Map<string, { rows: Condition; policy: FieldPolicy }>();
  for (const { rows, fields } of someRows) {
    const key = JSON.stringify(rows);
    byRule.set(key, { rows, policy: withRule(byRule.get(key)?.policy ?? [], fields) });
  }
  const groups = [...byRule.values()];
  const rules = groups.map(({ rows }) => rows);
  const readsEveryRow = everyRow.length > 0;
  return {
    rules: readsEveryRow ? undefined : rules,
    everywhere: readsEveryRow ? everyRow : groups.map(({ policy }) => policy).reduce(shownByBoth),
    comparesNumbers: rules
      .flatMap(leavesIn<Comparison>)
      .flatMap(valuesOf)
      .some(isNumber),
    fieldsOf(row) {
      let shown = readsEveryRow ? everyRow : undefined;
      for (const { rows, policy } of groups) if (matches(rows, row)) shown = shown ? [...shown, ...policy] : policy;
      return shown;
    },
  };
});
