import type { Scope } from "../../identity/principal.ts";
import { accessFor } from "../../rules/grants.ts";
import { hasMappedTables } from "../../runtime/http/call.ts";

type Listed = { name: unknown; table?: unknown };

/** The store's list of entities, without those that the caller may not read. */
export function readableEntities(text: string, scope: Scope): string {
  const { data } = JSON.parse(text);
  const listed: Listed[] = (data.items ?? data).map((each: string | Listed) =>
    typeof each === "string" ? { name: each } : each,
  );
  const readable = listed
    .filter(({ name }) => typeof name === "string" && accessFor(scope.principal.grants, name, "read"))
    .map(({ name, table }) => ({ name, table: hasMappedTables(scope) ? table : undefined }));
  return JSON.stringify({ success: true, data: readable });
}
