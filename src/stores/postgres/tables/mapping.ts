// A mapping as the store's Worker gets it: checked against the database by the command line, with each column's type.

/**
 * How a column's values are compared and written as JSON. `text` is for text and varchar under a deterministic
 * collation. `spelt` is for whatever else is served as its text: char, citext, time, interval, inet and the like.
 */
export type Kind =
  | "text"
  | "spelt"
  | "uuid"
  | "enum"
  | "integer"
  | "numeric"
  | "double"
  | "real"
  | "boolean"
  | "date"
  | "timestamp"
  | "timestamptz"
  | "json";

export interface Column {
  name: string;
  /** Of a domain, its base type's. Of an array, its members'. */
  kind: Kind;
  isArray?: true;
  isNotNull?: true;
  hasDefault?: true;
  /** The database always sets it, or this user cannot write it, so a value that is sent for it is ignored. */
  isGenerated?: true;
  /** Of a `spelt` column: no text is malformed for its type, so it can be searched for through an index. */
  takesAnyText?: true;
  /** An enum's labels when the mapping was checked. Only these can be found through an index. */
  labels?: string[];
}

/** With a column and no `values`, every tenant is mapped, and the column holds its slug. */
export type Tenancy = { slug: string } | { column: Column; values?: Record<string, string> };

export interface MappedEntity {
  name: string;
  schema: string;
  table: string;
  tenancy: Tenancy;
  /** Of the kind text, spelt, uuid or integer. */
  key: Column;
  /** Of the kind date, timestamp or timestamptz. */
  createdAt?: Column;
  updatedAt?: Column;
  /** A field's name has up to 63 bytes and no dot, and is not `id`, `createdAt` or `updatedAt`. */
  fields: { field: string; column: Column }[];
  /** The names of fields. */
  search: string[];
  writable: boolean;
  /** It is a table, and its `xmin` can be read. */
  hasVersions: boolean;
}

export interface Mapping {
  entities: MappedEntity[];
  /** Whether the schema `fyso_gateway` is set up. */
  hasOwnTables: boolean;
}

const MAPPING_PREFIX = "FYSO_GATEWAY_MAPPING_";

/** A Worker's variable holds 5 KB. These are in base64, so that no tool on the way reads anything into them. */
const CHARACTERS_PER_VARIABLE = 4800;

export function mappingVars(mapping: Mapping): Record<string, string> {
  const text: string = Buffer.from(JSON.stringify(mapping)).toString("base64url");
  const parts = text.match(new RegExp(`.{1,${CHARACTERS_PER_VARIABLE}}`, "g")) ?? [];
  return Object.fromEntries(parts.map((part, index) => [MAPPING_PREFIX + index, part]));
}

export function mappingIn(vars: Record<string, unknown>): Mapping | undefined {
  let text = "";
  for (let index = 0; vars[MAPPING_PREFIX + index]; index++) text += vars[MAPPING_PREFIX + index];
  return text ? JSON.parse(Buffer.from(text, "base64url").toString()) : undefined;
}

/** Nothing, if the entity is mapped for every tenant. */
export const slugsOf = (tenancy: Tenancy): string[] | undefined =>
  "slug" in tenancy ? [tenancy.slug] : tenancy.values && Object.keys(tenancy.values);

/** The gateway's variable `RECORD_STORE_MAPPED_TENANTS`. */
export function mappedTenants({ entities }: Mapping): string {
  const slugs = new Set(entities.flatMap(({ tenancy }) => slugsOf(tenancy) ?? "*"));
  return slugs.has("*") ? "*" : [...slugs].join();
}
