import { invalid } from "../errors.ts";

/** A parameter given twice is refused: two readers could each pick another one. */
export function singleValued(parameters: Iterable<[string, string]>): Map<string, string> {
  const values = new Map<string, string>();
  for (const [name, value] of parameters) {
    if (values.has(name)) throw invalid(name, "is given twice: keep one");
    values.set(name, value);
  }
  return values;
}
