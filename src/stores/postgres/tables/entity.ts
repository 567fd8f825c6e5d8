import { forbidden, invalid } from "../../../rules/errors.ts";
import type { FieldPolicy } from "../../../rules/field-policy.ts";
import type { ListQuery } from "../../../rules/query/list-query.ts";
import type { ValuesQuery } from "../../../rules/query/values-query.ts";
import type { JsonObject } from "../../../rules/values.ts";
import { type Sql, sql } from "../../../runtime/db/sql.ts";
import { found } from "../../../runtime/http/errors.ts";
import type { Preconditions } from "../../conditions.ts";
import { assertSameBody, type CreateKey, type KeptKey, keptSql } from "../../create-key.ts";
import type { Import } from "../../engine/import-body.ts";
import type { Entity, UpdateTerms } from "../../entity.ts";
import { type RecordAnswer, replayOf } from "../../record-answer.ts";
import { assertMayGrow } from "../../record-limit.ts";
import type { RowFilter } from "../../row-filter.ts";
import { CREATE_KEYS, keepKeySql, lockKeySql } from "../create-keys.ts";
import type { Session } from "../session.ts";
import { cellsOf } from "./cells.ts";
import { typeOf } from "./columns.ts";
import { assertImportable, importRows } from "./import.ts";
import { countValues, exportRows, listRows } from "./reads.ts";
import { notStored, refusalOf } from "./refusals.ts";
import { type Row, Rows } from "./rows.ts";
import type { Table } from "./table.ts";

export interface TableRequest {
  session: Session;
  table: Table;
  /** Of the record in the path. */
  id: string;
  filter: RowFilter;
  tenantId: string;
  versionKey: string;
  keepsKeys: boolean;
}

/**
 * An entity in somebody's own table. A write locks its row, and the row as it is then stored must meet the rules, since
 * rounding, defaults and triggers can all make it differ from what was sent.
 */
export class MappedTable implements Entity {
  readonly #request: TableRequest;
  readonly #session: Session;
  readonly #table: Table;
  readonly #rows: Rows;

  constructor(request: TableRequest) {
    this.#request = request;
    this.#session = request.session;
    this.#table = request.table;
    this.#rows = new Rows(request.session, request.table, request.versionKey);
  }

  list = (query: ListQuery, policy: FieldPolicy) =>
    listRows(this.#session, this.#table, query, policy, this.#request.filter.rules);

  values = (query: ValuesQuery, policy: FieldPolicy) =>
    countValues(this.#session, this.#table, query, policy, this.#request.filter.rules);

  export = (parameters: URLSearchParams) => exportRows(this.#session, this.#table, parameters);

  fields = async () =>
    this.#table.mapped.fields.map(({ field, column }) => ({ fieldKey: field, fieldType: typeOf(column) }));

  empty = () => Promise.reject(forbidden("This is a mapped table, so it is never emptied."));

  read = async (): Promise<RecordAnswer> => this.#reached(await this.#rows.read(this.#request.id));

  async create(fields: JsonObject, key?: CreateKey): Promise<RecordAnswer> {
    const { tenantId, keepsKeys, filter } = this.#request;
    if (key && !keepsKeys && this.#table.mapped.writable)
      throw invalid("Idempotency-Key", "cannot be kept, as the database user may not create the gateway's own tables");
    const turn = key ? lockKeySql(tenantId, key) : sql`SELECT`;
    return this.#writing(key?.digest ?? crypto.randomUUID(), turn, fields, async () => {
      const earlier = key && (await this.#madeWith(key));
      if (earlier) return earlier;
      const row = await this.#asStored(await this.#rows.insert(cellsOf(this.#table, fields)));
      filter.assertAllows(row.body);
      if (key) await this.#session.query(keepKeySql(tenantId, key, row.id));
      return row;
    });
  }

  async replay(key: CreateKey | undefined): Promise<RecordAnswer> {
    const earlier = key && this.#request.keepsKeys && (await this.#session.reading(() => this.#madeWith(key)));
    return found(earlier || undefined, "create with this key");
  }

  update(changes: JsonObject, { conditions, limit }: UpdateTerms): Promise<RecordAnswer> {
    return this.#changing(conditions, changes, async ({ id, body }) => {
      this.#table.assertKeepsKey(changes, body);
      const isWritten = await this.#rows.update(id, cellsOf(this.#table, changes));
      const row = await this.#asStored(isWritten ? id : undefined);
      this.#request.filter.assertAllows(row.body, body);
      assertMayGrow(body, row.body, limit);
      return row;
    });
  }

  delete(conditions: Preconditions): Promise<RecordAnswer> {
    return this.#changing(conditions, undefined, async ({ id }) => {
      if (!(await this.#rows.delete(id))) throw forbidden("The database did not delete this record.");
      await this.#rows.settle();
      return { body: JSON.stringify({ id, deleted: true }) };
    });
  }

  async import(given: Import) {
    assertImportable(given);
    const { tenantId, keepsKeys } = this.#request;
    // Imports take turns, or two of them could each make a row for one key.
    const turn = keepsKeys
      ? lockKeySql(tenantId, { digest: `import ${tenantId} ${this.#table.mapped.name}` })
      : sql`SELECT`;
    return this.#writing("import", turn, given, () => importRows(this.#table, this.#rows, given));
  }

  #reached(row: Row | undefined): Row {
    const stored = found(row, "record");
    this.#request.filter.assertReaches(stored.body);
    return stored;
  }

  /** A trigger may have dropped the row, or moved it to another tenant. */
  async #asStored(id: string | undefined): Promise<Row> {
    await this.#rows.settle();
    const row = id === undefined ? undefined : await this.#rows.withId(id);
    if (!row) throw notStored();
    return row;
  }

  async #madeWith(key: CreateKey): Promise<RecordAnswer | undefined> {
    const [kept] = await this.#session.query<KeptKey>(keptSql(key, CREATE_KEYS));
    if (!kept) return undefined;
    assertSameBody(key, kept);
    const row = await this.#rows.withId(kept.recordId);
    return replayOf(kept.recordId, row);
  }

  async #changing(conditions: Preconditions, sent: object | undefined, work: (row: Row) => Promise<RecordAnswer>) {
    const { id } = this.#request;
    const { mapped } = this.#table;
    if (mapped.writable && !mapped.hasVersions && !conditions.isEmpty)
      throw invalid("If-Match", "and the other conditions cannot be judged, as this is a view, which has no versions");
    const isIt = this.#table.hasId(id);
    return this.#writing(id, this.#rows.lockSql(isIt), sent, async () => {
      // Locked again, since the row may not have existed when the turn was taken.
      const row = this.#reached((await this.#rows.find(isIt, { locks: true }))[0]);
      conditions.assertHold(row.version ?? "", row.body);
      return work(row);
    });
  }

  async #writing<Result>(subject: string, turn: Sql, sent: object | undefined, work: () => Promise<Result>) {
    const { name, writable } = this.#table.mapped;
    if (!writable) throw forbidden("This is a mapped table that is only read. Its operator can set writable = true.");
    return this.#session.writing(`${this.#request.tenantId} table ${name} ${subject}`, turn, () =>
      work().catch((error) => Promise.reject(refusalOf(error, this.#table, sent) ?? error)),
    );
  }
}
