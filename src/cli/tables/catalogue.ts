// What PostgreSQL's catalogue says about the tables and views of a schema, and about this user's rights on them.

import pg from "pg";
import { readTypes, type Served } from "./types.ts";

export interface TableColumn {
  name: string;
  /** As SQL spells it. */
  type: string;
  /** Absent if the type cannot be served. */
  served?: Served;
  isNotNull: boolean;
  hasDefault: boolean;
  isGenerated: boolean;
  canRead: boolean;
  canWrite: boolean;
}

export interface Index {
  /** Null stands for an expression. */
  columns: (string | null)[];
  operatorClasses: string[];
  isUnique: boolean;
  isPrimary: boolean;
}

export interface ForeignKey {
  columns: string[];
  schema: string;
  table: string;
  references: string[];
}

export interface Table {
  schema: string;
  name: string;
  /** With its schema, quoted where SQL needs that. */
  sqlName: string;
  /** The user who asks, likewise. */
  role: string;
  form: "table" | "view" | "materialized view" | "foreign table";
  isPartition: boolean;
  /** Other tables inherit from it, and its indexes say nothing about their rows. */
  hasHeirs: boolean;
  canUseSchema: boolean;
  hasVersions: boolean;
  missingWriteRights: string[];
  takesWrites: boolean;
  hasRowSecurity: boolean;
  skipsRowSecurity: boolean;
  columns: TableColumn[];
  /** Only those that are valid and cover every row. */
  indexes: Index[];
  foreignKeys: ForeignKey[];
}

const namesOf = (numbers: string, table: string) => `
  ARRAY(SELECT a.attname FROM unnest(${numbers}) WITH ORDINALITY k (number, place)
    LEFT JOIN pg_attribute a ON a.attrelid = ${table} AND a.attnum = k.number ORDER BY place)`;

const listOf = (query: string) => `(SELECT coalesce(json_agg(item), '[]') FROM (${query}) item)`;

const COLUMNS = `
  SELECT attname AS name, format_type(atttypid, atttypmod) AS type, atttypid::bigint AS "typeId",
    attnotnull AS "isNotNull", atthasdef OR attidentity <> '' AS "hasDefault",
    attgenerated <> '' OR attidentity = 'a' AS "isGenerated",
    coalesce((SELECT collisdeterministic FROM pg_collation WHERE oid = attcollation), true) AS "isDeterministic",
    has_column_privilege(c.oid, attnum, 'SELECT') AS "canRead",
    has_column_privilege(c.oid, attnum, 'INSERT, UPDATE')
      AND (c.relkind <> 'v' OR pg_column_is_updatable(c.oid, attnum, true)) AS "canWrite"
  FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const INDEXES = `
  SELECT ${namesOf("(indkey::int2[])[0:indnkeyatts - 1]", "c.oid")} AS columns,
    ARRAY(SELECT opcname FROM unnest(indclass::oid[]) WITH ORDINALITY k (class, place)
      JOIN pg_opclass o ON o.oid = k.class ORDER BY place) AS "operatorClasses",
    indisunique AS "isUnique", indisprimary AS "isPrimary"
  FROM pg_index WHERE indrelid = c.oid AND indisvalid AND indpred IS NULL ORDER BY indisprimary DESC, indexrelid`;

const FOREIGN_KEYS = `
  SELECT ${namesOf("conkey", "conrelid")} AS columns, s.nspname AS schema, t.relname AS table,
    ${namesOf("confkey", "confrelid")} AS references
  FROM pg_constraint JOIN pg_class t ON t.oid = confrelid JOIN pg_namespace s ON s.oid = t.relnamespace
  WHERE conrelid = c.oid AND contype = 'f' AND conparentid = 0 ORDER BY conkey`;

/** The bits of `pg_relation_is_updatable` for UPDATE, INSERT and DELETE. */
const EVERY_WRITE = 4 | 8 | 16;

const TABLES = `
  SELECT nspname AS schema, relname AS name, format('%I.%I', nspname, relname) AS "sqlName",
    quote_ident(current_user) AS role,
    CASE relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view' WHEN 'f' THEN 'foreign table'
      ELSE 'table' END AS form,
    relispartition AS "isPartition",
    relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) AS "hasHeirs",
    has_schema_privilege(n.oid, 'USAGE') AS "canUseSchema",
    CASE WHEN relkind IN ('r', 'p') THEN has_column_privilege(c.oid, 'xmin', 'SELECT') ELSE false END AS "hasVersions",
    array_remove(ARRAY[
      CASE WHEN NOT has_any_column_privilege(c.oid, 'INSERT') THEN 'INSERT' END,
      CASE WHEN NOT has_any_column_privilege(c.oid, 'UPDATE') THEN 'UPDATE' END,
      CASE WHEN NOT has_table_privilege(c.oid, 'DELETE') THEN 'DELETE' END], NULL) AS "missingWriteRights",
    pg_relation_is_updatable(c.oid, true) & ${EVERY_WRITE} = ${EVERY_WRITE} AS "takesWrites",
    relrowsecurity AS "hasRowSecurity", relrowsecurity AND NOT row_security_active(c.oid) AS "skipsRowSecurity",
    ${listOf(COLUMNS)} AS columns, ${listOf(INDEXES)} AS indexes, ${listOf(FOREIGN_KEYS)} AS "foreignKeys"
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE nspname = ANY ($1) AND relkind IN ('r', 'p', 'v', 'm', 'f')
    AND ($2::text[] IS NULL OR relname = ANY ($2))
  ORDER BY nspname, relname`;

type Listed = Omit<Table, "columns"> & { columns: (TableColumn & { typeId: number; isDeterministic: boolean })[] };

/** Without `names`, all tables and views of the schemas. */
export async function readTables(client: pg.Client, schemas: string[], names?: string[]): Promise<Table[]> {
  const servedAs = await readTypes(client);
  const { rows } = await client.query<Listed>(TABLES, [schemas, names]);
  return rows.map((table) => ({
    ...table,
    columns: table.columns.map(({ typeId, isDeterministic, ...column }) => {
      const served = servedAs(typeId);
      return {
        ...column,
        served: served?.kind === "text" && !isDeterministic ? { ...served, kind: "spelt", takesAnyText: true } : served,
      };
    }),
  }));
}

/** Runs a statement that may fail, and gives its first row or PostgreSQL's error. The transaction goes on. */
export async function attempt<Row>(client: pg.Client, text: string, values?: unknown[]) {
  await client.query("SAVEPOINT attempt");
  try {
    return { row: (await client.query(text, values)).rows[0] as Row | undefined };
  } catch (error) {
    if (!(error instanceof pg.DatabaseError)) throw error;
    return { error };
  } finally {
    await client.query("ROLLBACK TO attempt; RELEASE attempt");
  }
}
