import type { FieldPolicy } from "../../rules/field-policy.ts";
import type { ListQuery } from "../../rules/query/list-query.ts";
import { type JsonObject, parseExact } from "../../rules/values.ts";
import { found } from "../../runtime/http/errors.ts";
import { timestamp } from "../../runtime/time.ts";
import type { RowFilter } from "../row-filter.ts";
import type { Target } from "../target.ts";
import type { Database } from "./database.ts";
import { findPage } from "./list.ts";
import { questionsOf } from "./question.ts";
import { prepare } from "./record.ts";

const DEFAULT_LIMIT = 20;

/** What the routes do with one entity or channel, within the row rules. Answers are JSON text, so numbers keep every digit. */
export class Records {
  readonly #database: Database;
  readonly #target: Target;
  readonly #rows: RowFilter;

  constructor(database: Database, target: Target, rows: RowFilter) {
    this.#database = database;
    this.#target = target;
    this.#rows = rows;
  }

  list(query: ListQuery, policy: FieldPolicy): Promise<string> {
    const database = this.#database;
    const limit = query.limit ?? DEFAULT_LIMIT;
    const offset = query.offset ?? ((query.page ?? 1) - 1) * limit;
    const order = { path: query.sort ?? "createdAt", isDescending: query.order === "desc" };
    const parts = questionsOf(query, policy, this.#rows.rules);

    return database.reading(async () => {
      const collection = await database.collection(this.#target);
      const { hits, total } = collection
        ? await findPage(database, collection, parts, order, { offset, limit })
        : { hits: [], total: 0 };
      const bodies = new Map(
        (await database.bodies(hits.map(({ record }) => record))).map(({ seq, body }) => [seq, body]),
      );
      const paging = { total, page: Math.floor(offset / limit) + 1, limit, totalPages: Math.ceil(total / limit) };
      return `{"items":[${hits.map(({ record }) => bodies.get(record)).join(",")}],${JSON.stringify(paging).slice(1)}`;
    });
  }

  read(): Promise<string> {
    return this.#database.reading(async () => (await this.#find()).body);
  }

  async create(fields: JsonObject): Promise<string> {
    const now = timestamp();
    const record = prepare({ id: crypto.randomUUID(), createdAt: now, updatedAt: now }, fields);
    this.#rows.assertAllows(record.body);
    await this.#database.writing(this.#target, async () => this.#database.save(this.#target, [record]));
    return record.body;
  }

  update(changes: JsonObject): Promise<string> {
    return this.#database.writing(this.#target, async () => {
      const { seq, body } = await this.#find();
      const before = parseExact(body);
      const record = prepare(
        { id: before.id, createdAt: before.createdAt, updatedAt: timestamp() },
        { ...before, ...changes },
      );
      this.#rows.assertAllows(record.body, body);
      await this.#database.save(this.#target, [{ ...record, seq }]);
      return record.body;
    });
  }

  delete(): Promise<string> {
    return this.#database.writing(this.#target, async () => {
      await this.#database.remove(this.#target, (await this.#find()).seq);
      return JSON.stringify({ id: this.#target.id, deleted: true });
    });
  }

  async #find() {
    const [row] = await this.#database.find(this.#target, [this.#target.id ?? ""]);
    const stored = found(row, "record");
    this.#rows.assertReaches(stored.body);
    return stored;
  }
}
