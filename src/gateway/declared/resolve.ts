import { type Declarations, declarationsOf } from "../../identity/declared/rows.ts";
import type { Scope } from "../../identity/principal.ts";
import { idIn } from "../../rules/declared/check.ts";
import { mapIds, type Relation, relationsIn } from "../../rules/declared/relations.ts";
import { isObject, type JsonObject, valueAt } from "../../rules/values.ts";
import { jsonResponse } from "../../runtime/http/envelope.ts";
import type { StoreRequest } from "../authorise.ts";
import { parsedAnswer } from "../store/buffered.ts";
import { askStore } from "../store/proxy.ts";
import { readByIds, type Wanted } from "./read-by-ids.ts";
import type { Resolving } from "./resolving.ts";

const MAX_RECORDS_PER_LEVEL = 500;
const MAX_ENTITIES_PER_LEVEL = 10;

/** One large record can be named a thousand times, so what is added to an answer is counted as it is placed. */
const MAX_ADDED_CHARACTERS = 8 * 1024 * 1024;

/** A record whose relations are yet to be resolved, and how many times it stands in the answer. */
type Parent = { entity: string; record: JsonObject; times: number };

type Related = Parent & { size: number };

/** Puts records in place of ids, one level at a time. Whatever is past a cap stays an id. */
class Resolver {
  isCapped = false;
  #room = MAX_ADDED_CHARACTERS;
  readonly #scope: Scope;
  readonly #declarations: Declarations;
  readonly #addsCopies: boolean;

  constructor(scope: Scope, declarations: Declarations, addsCopies: boolean) {
    this.#scope = scope;
    this.#declarations = declarations;
    this.#addsCopies = addsCopies;
  }

  /** Returns the records that were placed, which are the next level's parents. */
  async level(parents: Parent[]): Promise<Parent[]> {
    const relations = parents.flatMap(({ entity, record, times }) =>
      [...relationsIn(this.#declarations.get(entity)?.fields ?? [], record)].map((relation) => ({ relation, times })),
    );
    const related = await this.#read(this.#wanted(relations.map(({ relation }) => relation)));
    for (const { relation, times } of relations) this.#place(relation, times, related);
    return [...related.values()].filter(({ times }) => times > 0);
  }

  #wanted(relations: Relation[]): Wanted {
    const wanted: Wanted = new Map();
    let count = 0;
    for (const { holder, name, entity } of relations) {
      mapIds(valueAt(holder, name), (value) => {
        const id = idIn(value);
        const ids = wanted.get(entity);
        if (id === undefined || ids?.has(id)) return;
        if (++count > MAX_RECORDS_PER_LEVEL || (!ids && wanted.size === MAX_ENTITIES_PER_LEVEL)) this.isCapped = true;
        else wanted.set(entity, (ids ?? new Set<string>()).add(id));
      });
    }
    return wanted;
  }

  /** Keyed by entity and id. It holds no more than the answer has room for. */
  async #read(wanted: Wanted): Promise<Map<string, Related>> {
    const related = new Map<string, Related>();
    let room = this.#room;
    await readByIds(this.#scope, wanted, ({ entity, records, isCut }) => {
      this.isCapped ||= isCut;
      for (const [id, record] of records) {
        const size = JSON.stringify(record).length;
        if (size > room) {
          this.isCapped = true;
          continue;
        }
        room -= size;
        related.set(`${entity}/${id}`, { entity, record, times: 0, size });
      }
    });
    return related;
  }

  #place({ holder, name, entity }: Relation, parentTimes: number, related: Map<string, Related>): void {
    const times = this.#addsCopies ? 2 * parentTimes : parentTimes;
    let isResolved = false;
    const value = mapIds(valueAt(holder, name), (id) => {
      const target = related.get(`${entity}/${idIn(id) ?? ""}`);
      if (!target) return id;
      if (target.size * times > this.#room) {
        this.isCapped = true;
        return id;
      }
      this.#room -= target.size * times;
      target.times += times;
      isResolved = true;
      return target.record;
    });
    if (!isResolved) return;
    holder[name] = value;
    if (this.#addsCopies) holder[`_${name}`] = value;
  }
}

/** Runs on the answer as the caller would get it, so a hidden relation or a row outside their rules fills nothing. */
async function resolved(scope: Scope, request: StoreRequest, { depth, addsCopies }: Resolving): Promise<Response> {
  const [answer, declarations] = await Promise.all([askStore(scope, request), declarationsOf(scope)]);
  if (answer.status !== 200) return answer;
  const envelope = await parsedAnswer(answer, scope.call);
  const { shape, name: entity } = request.target;
  const records = [valueAt(envelope, shape === "list" ? "data.items" : "data")].flat().filter(isObject);

  const resolver = new Resolver(scope, declarations, addsCopies);
  let parents: Parent[] = records.map((record) => ({ entity, record, times: 1 }));
  for (let level = 0; level < depth; level++) parents = await resolver.level(parents);

  const etag = answer.headers.get("ETag");
  return jsonResponse(JSON.stringify(envelope), 200, {
    ...(etag && { ETag: etag }),
    ...(resolver.isCapped && { "X-Fyso-Resolve": "capped" }),
  });
}

/** A read from the store, with its relations resolved if it asks for that. */
export const readResolved = (scope: Scope, request: StoreRequest): Promise<Response> =>
  request.resolving && request.method === "GET"
    ? resolved(scope, request, request.resolving)
    : askStore(scope, request);
