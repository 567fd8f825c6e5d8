import type { Client, User } from "../../client/index.ts";
import { compare } from "../../rules/order.ts";
import { isNumber, isScalar, type JsonObject } from "../../rules/values.ts";
import { changesIn, type Draft } from "../values/drafts.ts";

/** Unlike a record's, the numbers in metadata are kept as doubles. */
function wouldBeRounded(value: unknown): boolean {
  if (isNumber(value)) return compare(value, Number(JSON.stringify(value))) !== 0;
  return !isScalar(value) && Object.values(value as object).some(wouldBeRounded);
}

/**
 * Returns nothing if the metadata was not edited. The API replaces metadata whole, so the edits are applied to the
 * latest stored value.
 */
export async function editedMetadata(api: Client, drafts: Draft[], user?: User): Promise<JsonObject | undefined> {
  const changes = changesIn(drafts);
  const rounded = Object.keys(changes).find((name) => wouldBeRounded(changes[name]));
  if (rounded) throw new Error(`“${rounded}” has a number too long to keep in metadata. Make it text.`);

  const removed = Object.keys(user?.metadata ?? {}).filter(
    (name) => !drafts.some((draft) => draft.stored && draft.name === name),
  );
  if (removed.length + Object.keys(changes).length === 0) return undefined;
  const current = user && (await api.call("GET /api/auth/tenant/users/{id}", { params: { id: user.id } }));
  const kept = Object.entries(current?.metadata ?? {}).filter(([name]) => !removed.includes(name));
  return { ...Object.fromEntries(kept), ...changes };
}
