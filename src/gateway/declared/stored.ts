import type { Scope } from "../../identity/principal.ts";
import { faultsOf } from "../../rules/declared/check.ts";
import type { Declaration } from "../../rules/declared/types.ts";
import type { JsonObject } from "../../rules/values.ts";
import { SECOND } from "../../runtime/time.ts";
import { readAsCaller } from "./read-as-caller.ts";

const MAX_PAGES = 100;
const MAX_MS = 10 * SECOND;

/** Counts the stored records that break a declaration. It is only advice, so a store's failure gives null. */
export async function judgeStored(scope: Scope, entity: string, { fields }: Declaration) {
  const report = { checked: 0, failing: 0, isComplete: false };
  const query = new URLSearchParams({ limit: "1000" });
  const deadline = Date.now() + MAX_MS;
  try {
    for (let page = 0; page < MAX_PAGES && Date.now() < deadline && !report.isComplete; page++) {
      const answer = await readAsCaller(scope, `/api/entities/${entity}/export?${query}`);
      if (!answer) return null;
      const records = answer.data as JsonObject[];
      report.checked += records.length;
      report.failing += records.filter((record) => faultsOf(fields, record).length > 0).length;
      report.isComplete = !answer.nextCursor;
      query.set("cursor", String(answer.nextCursor));
    }
    return report;
  } catch {
    return null;
  }
}
