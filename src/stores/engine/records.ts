import type { FieldPolicy } from "../../rules/field-policy.ts";
import type { ListQuery } from "../../rules/query/list-query.ts";
import type { ValuesQuery } from "../../rules/query/values-query.ts";
import { type JsonObject, parseExact } from "../../rules/values.ts";
import { found } from "../../runtime/http/errors.ts";
import { timestamp } from "../../runtime/time.ts";
import type { Preconditions } from "../conditions.ts";
import { assertSameBody, type CreateKey } from "../create-key.ts";
import { DEFAULT_LIMIT, type Entity, pageAskedBy, type Store, type UpdateTerms } from "../entity.ts";
import { type RecordAnswer, replayOf } from "../record-answer.ts";
import { assertMayGrow } from "../record-limit.ts";
import type { RowFilter } from "../row-filter.ts";
import type { Target } from "../target.ts";
import { updated } from "../unset.ts";
import { firstBatch } from "./batches.ts";
import type { Collection, Database } from "./database.ts";
import { emptySome } from "./empty.ts";
import { exportPage } from "./export.ts";
import { fieldsInUse } from "./fields.ts";
import { importRecords } from "./import.ts";
import type { Import } from "./import-body.ts";
import { findHits, findPage, stillFits } from "./list.ts";
import { listAnswer, streamedList } from "./list-answer.ts";
import { queriesOf } from "./query.ts";
import { prepare } from "./record.ts";
import { countValues } from "./values.ts";

/** An entity or a channel in our own tables. */
class Records implements Entity {
  readonly #database: Database;
  readonly #target: Target;
  readonly #rows: RowFilter;

  constructor(database: Database, target: Target, rows: RowFilter) {
    this.#database = database;
    this.#target = target;
    this.#rows = rows;
  }

  /**
   * A page that is too large for memory is cut short, provided that the gateway forwards `nextOffset` and the caller
   * does not use `page`, which relies on full pages.
   */
  async list(query: ListQuery, policy: FieldPolicy, knowsNextOffset: boolean): Promise<Response> {
    const database = this.#database;
    const { limit, offset, counted, uncounted } = pageAskedBy(query);
    const order = { path: query.sort ?? "createdAt", isDescending: query.order === "desc" };
    const parts = queriesOf(query, policy, this.#rows.rules);

    async function pageIn(collection?: Collection) {
      if (query.total === false) {
        // One record more than the page holds shows whether the list goes on.
        const hits = collection ? await findHits(database, collection, parts, order, { offset, limit: limit + 1 }) : [];
        return { hits: hits.slice(0, limit), paging: uncounted(hits.length > limit) };
      }
      const page = collection && (await findPage(database, collection, parts, order, { offset, limit }));
      return { hits: page?.hits ?? [], paging: counted(page?.total ?? 0) };
    }

    const { seq, first, paging } = await database.reading(async () => {
      const collection = await database.collection(this.#target);
      const { hits, paging } = await pageIn(collection);
      const seq = collection?.seq ?? 0;
      const listed = hits.map(({ record }) => record);
      return { seq, first: await firstBatch(database, seq, listed), paging };
    });
    if (first.rest.length === 0) return listAnswer(first, paging);
    if (knowsNextOffset && query.page === undefined) {
      const short = query.total === false ? uncounted(true) : paging;
      return listAnswer(first, { ...short, nextOffset: offset + first.records.length });
    }

    // Each later batch is a read of its own, so that a slow caller holds no connection.
    async function load(seqs: number[]) {
      const { records, rest } = await database.reading(() => firstBatch(database, seq, seqs));
      return { records: records.filter((record) => stillFits(record, parts)), rest };
    }
    return streamedList(first, load, paging);
  }

  values({ field, limit = DEFAULT_LIMIT, ...query }: ValuesQuery, policy: FieldPolicy) {
    const parts = queriesOf(query, policy, this.#rows.rules);
    return this.#database.reading(async () => {
      const collection = await this.#database.collection(this.#target);
      return collection ? countValues(this.#database, collection, parts, { path: field, limit }) : [];
    });
  }

  read(): Promise<RecordAnswer> {
    return this.#database.reading(() => this.#find());
  }

  create(fields: JsonObject, key?: CreateKey): Promise<RecordAnswer> {
    const now = timestamp();
    const record = prepare({ id: crypto.randomUUID(), createdAt: now, updatedAt: now }, fields);
    if (!key) this.#rows.assertAllows(record.body);
    return this.#database.writing(this.#target, async () => {
      const earlier = key && (await this.#madeWith(key));
      if (earlier) return earlier;
      if (key) this.#rows.assertAllows(record.body);
      await this.#database.save(this.#target, [record], key);
      return record;
    });
  }

  replay(key: CreateKey | undefined): Promise<RecordAnswer> {
    return this.#database.reading(async () => found(key && (await this.#madeWith(key)), "create with this key"));
  }

  update(changes: JsonObject, { conditions, unset, limit }: UpdateTerms): Promise<RecordAnswer> {
    return this.#database.writing(this.#target, async () => {
      const { seq, body } = await this.#find(conditions);
      const before = parseExact(body);
      const record = prepare(
        { id: before.id, createdAt: before.createdAt, updatedAt: timestamp() },
        updated(before, changes, unset),
      );
      this.#rows.assertAllows(record.body, body);
      assertMayGrow(body, record.body, limit);
      await this.#database.save(this.#target, [{ ...record, seq }]);
      return record;
    });
  }

  delete(conditions: Preconditions): Promise<RecordAnswer> {
    return this.#database.writing(this.#target, async () => {
      await this.#database.remove(this.#target, [(await this.#find(conditions)).seq]);
      return { body: JSON.stringify({ id: this.#target.id, deleted: true }) };
    });
  }

  import = (given: Import) => importRecords(this.#database, this.#target, given);
  export = (parameters: URLSearchParams) => exportPage(this.#database, this.#target, parameters);
  fields = () => fieldsInUse(this.#database, this.#target);
  empty = () => emptySome(this.#database, this.#target);

  /** The record is given whatever the rules for creating say of it now. The gateway applies those for reading. */
  async #madeWith(key: CreateKey): Promise<RecordAnswer | undefined> {
    const kept = await this.#database.kept(key);
    if (!kept) return undefined;
    assertSameBody(key, kept);
    const [stored] = await this.#database.find(this.#target, [kept.recordId]);
    return replayOf(kept.recordId, stored);
  }

  async #find(conditions?: Preconditions) {
    const [row] = await this.#database.find(this.#target, [this.#target.id ?? ""]);
    const stored = found(row, "record");
    this.#rows.assertReaches(stored.body);
    conditions?.assertHold(stored.version, stored.body);
    return stored;
  }
}

export const storeOn = (database: Database): Store => ({
  names: (area) => database.reading(async () => database.names(area)),
  entity: (target, rows) => new Records(database, target, rows),
});
