import { invalid } from "../../../rules/errors.ts";
import { sha256 } from "../../../runtime/crypto/secrets.ts";
import { join, type Sql, sql } from "../../../runtime/db/sql.ts";
import { conflict } from "../../../runtime/http/errors.ts";
import type { Session } from "../session.ts";
import type { Cells } from "./cells.ts";
import { columnSql, quoted } from "./columns.ts";
import type { Column } from "./mapping.ts";
import { LARGE_COLUMN, MAX_BYTES, tooLarge } from "./reads.ts";
import type { Table } from "./table.ts";

export interface Row {
  id: string;
  body: string;
  /** A view has none. */
  version?: string;
}

type Selected = { id: string; body: string | null; xmin: string | null };

const now = ({ kind }: Column) => (kind === "timestamptz" ? sql`now()` : sql`now() AT TIME ZONE 'UTC'`);

/** The statements on single rows of a mapped table. */
export class Rows {
  readonly #session: Session;
  readonly #table: Table;
  readonly #versionKey: string;

  constructor(session: Session, table: Table, versionKey: string) {
    this.#session = session;
    this.#table = table;
    this.#versionKey = versionKey;
  }

  /** Weaker than FOR UPDATE, so that it does not hold up the rows that refer to this one. */
  lockSql = (condition: Sql): Sql =>
    sql`SELECT FROM ${this.#table.name} ${this.#table.where(condition)} FOR NO KEY UPDATE`;

  /** For a table, a look-up by its unique key is quick, and so needs no transaction to set a time limit. */
  async read(id: string): Promise<Row | undefined> {
    const session = this.#session;
    const work = async () => (await this.find(this.#table.hasId(id)))[0];
    return this.#table.mapped.hasVersions ? session.alone(work) : session.reading(work);
  }

  /** Nothing ensures that a view's key stays unique, and one row must never pass for another. */
  async withId(id: string): Promise<Row | undefined> {
    const [row, other] = await this.find(this.#table.hasId(id));
    if (other) throw conflict("Several rows would have this id, which must be unique. Nothing was changed.");
    return row;
  }

  /** Up to two, which is enough to tell that there are several. */
  async find(condition: Sql, { locks = false } = {}): Promise<Row[]> {
    const { name, body, mapped } = this.#table;
    const rows = await this.#session.query<Selected>(sql`
      SELECT id, xmin, CASE WHEN octet_length(body) <= ${MAX_BYTES} THEN body END AS body FROM (
        SELECT ${columnSql(mapped.key)}::text AS id, ${mapped.hasVersions ? sql`t.xmin::text` : sql`NULL`} AS xmin, ${body} AS body
        FROM ${name} ${this.#table.where(condition)} LIMIT 2 ${locks ? sql`FOR NO KEY UPDATE OF t` : sql``}) AS selected`);
    return rows.map(({ id, body, xmin }) => {
      if (body === null) throw tooLarge(LARGE_COLUMN);
      const version = xmin && sha256(JSON.stringify([this.#versionKey, mapped.name, id, xmin])).slice(0, 24);
      return { id, body, version: version ?? undefined };
    });
  }

  /** Returns the new row's id, unless a trigger has dropped it. */
  async insert(given: Cells): Promise<string | undefined> {
    const { name, tenant, mapped } = this.#table;
    const cells = this.#withTimes(given, mapped.createdAt, mapped.updatedAt);
    const { key } = mapped;
    if (!cells.has(key.name) && !key.hasDefault && !key.isGenerated && this.#makesIds())
      cells.set(key.name, sql`${crypto.randomUUID()}`);
    if (tenant) cells.set(tenant.column.name, sql`${tenant.value}`);
    const values =
      cells.size > 0
        ? sql`(${join([...cells.keys()].map(quoted))}) VALUES (${join([...cells.values()])})`
        : sql`DEFAULT VALUES`;
    const [row] = await this.#session.query<{ id: string }>(
      sql`INSERT INTO ${name} ${values} RETURNING ${columnSql(key)}::text AS id`,
    );
    return row?.id;
  }

  /** Tells whether the row was written, which a trigger or a policy can prevent. */
  async update(id: string, given: Cells): Promise<boolean> {
    const { name, mapped, columns } = this.#table;
    const cells = this.#withTimes(given, mapped.updatedAt);
    cells.delete(mapped.key.name);
    // Even an update of nothing gives a new version.
    const any = [...columns.values()].findLast(({ isGenerated }) => !isGenerated);
    if (cells.size === 0 && any) cells.set(any.name, columnSql(any));
    if (cells.size === 0) throw invalid("body", "has no field of this table that can be written");
    const assignments = join([...cells].map(([column, value]) => sql`${quoted(column)} = ${value}`));
    return this.#affects(sql`UPDATE ${name} SET ${assignments}`, id);
  }

  delete = (id: string): Promise<boolean> => this.#affects(sql`DELETE FROM ${this.#table.name}`, id);

  /** Runs the constraints and triggers that would wait for the commit, so that what is read next is what will be stored. */
  settle = (): Promise<unknown> => this.#session.query(sql`SET CONSTRAINTS ALL IMMEDIATE`);

  /** A key that is also a field is the caller's to choose. */
  #makesIds(): boolean {
    const { key, fields } = this.#table.mapped;
    return key.kind !== "integer" && !fields.some(({ column }) => column.name === key.name);
  }

  #withTimes(given: Cells, ...columns: (Column | undefined)[]): Cells {
    const times = columns.flatMap((column) =>
      column && !column.isGenerated ? [[column.name, now(column)] as const] : [],
    );
    return new Map([...times, ...given]);
  }

  /** More than one is a view whose key has stopped being unique. The other row has not been checked against the rules. */
  async #affects(statement: Sql, id: string): Promise<boolean> {
    const table = this.#table;
    return (await this.#session.query(sql`${statement} ${table.where(table.hasId(id))} RETURNING 1`)).length === 1;
  }
}
