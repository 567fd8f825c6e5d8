import type { Scope } from "../../identity/principal.ts";
import type { Fault } from "../../rules/declared/check.ts";
import { type Reference, referencesIn } from "../../rules/declared/relations.ts";
import { isAdminRole } from "../../rules/roles.ts";
import { isObject } from "../../rules/values.ts";
import { REPLAYED_HEADER } from "../../stores/create-key.ts";
import type { StoreRequest } from "../authorise.ts";
import { askStore } from "../store/proxy.ts";
import { readAsCaller } from "./read-as-caller.ts";
import { readByIds, type Wanted } from "./read-by-ids.ts";
import { type DeclaredVerdict, MAX_REFERENCES, refusalOf } from "./verdict.ts";

async function unreadable(scope: Scope, references: Reference[]): Promise<Reference[]> {
  const unseen: Wanted = new Map();
  for (const { entity, id } of references) unseen.set(entity, (unseen.get(entity) ?? new Set<string>()).add(id));
  let mayBeMore = false;
  await readByIds(scope, unseen, ({ entity, records, isCut }) => {
    for (const id of records.keys()) unseen.get(entity)?.delete(id);
    mayBeMore ||= isCut && records.size > 0;
  });
  const rest = references.filter(({ entity, id }) => unseen.get(entity)?.has(id));
  return mayBeMore ? unreadable(scope, rest) : rest;
}

/**
 * Leaves out the ids that the stored record has in the same field. It is read as the caller, or an update could be used
 * to guess a value that they cannot see.
 */
async function changed(scope: Scope, { fields }: DeclaredVerdict, references: Reference[]): Promise<Reference[]> {
  const stored = (await readAsCaller(scope, scope.call.url.pathname))?.data;
  const keyOf = ({ fieldPath, id }: Reference) => `${fieldPath}/${id}`;
  const kept = new Set(isObject(stored) ? referencesIn(fields, stored).map(keyOf) : []);
  return references.filter((reference) => !kept.has(keyOf(reference)));
}

async function relationFaults(scope: Scope, { target }: StoreRequest, verdict: DeclaredVerdict): Promise<Fault[]> {
  const { references } = verdict;
  if (isAdminRole(scope.principal.role) || references.length === 0) return [];
  if (references.length > MAX_REFERENCES)
    return [{ path: "body", problem: `is over the limit of ${MAX_REFERENCES} related records` }];
  const missing = await unreadable(scope, references);
  const refused = missing.length > 0 && target.shape === "item" ? await changed(scope, verdict, missing) : missing;
  return refused.map(({ path }) => ({ path, problem: "must name a record that this credential may read" }));
}

/** A create that was made under this key is not judged again: its product may have been withdrawn since. */
async function earlierAnswer(scope: Scope, request: StoreRequest): Promise<Response | undefined> {
  if (!request.bodyDigest) return undefined;
  const pathAndQuery = `/api/entities/${request.target.name}/replay`;
  const asking = { ...request, method: "GET", pathAndQuery, body: undefined, rowFilter: undefined };
  const answer = await askStore(scope, asking);
  const { status, headers } = answer;
  // A store that is busy or failing has not said that there was no such create.
  if (headers.has(REPLAYED_HEADER) || status === 422 || status === 429 || status >= 500) return answer;
  await answer.body?.cancel();
  return undefined;
}

/**
 * The checks of a write to a declared entity that need the store, and so come after the charge. Returns nothing if the
 * write may go ahead, or else the answer to a repeated create.
 */
export async function checkDeclared(
  scope: Scope,
  request: StoreRequest,
  verdict: DeclaredVerdict,
): Promise<Response | undefined> {
  const faults = verdict.faults.length > 0 ? verdict.faults : await relationFaults(scope, request, verdict);
  if (faults.length === 0) return undefined;
  const earlier = await earlierAnswer(scope, request);
  if (!earlier) throw refusalOf(faults);
  return earlier;
}
