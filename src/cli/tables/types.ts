// Which of a database's types can be served, and as what.

import type pg from "pg";
import type { Column, Kind } from "../../stores/postgres/tables/mapping.ts";

const BUILT_IN: [Kind, types: string][] = [
  ["text", "text varchar"],
  ["spelt", "bpchar name time timetz interval inet cidr macaddr macaddr8 bit varbit"],
  ["spelt", "int4range int8range numrange daterange tsrange tstzrange"],
  ["uuid", "uuid"],
  ["integer", "int2 int4 int8"],
  ["numeric", "numeric"],
  ["double", "float8"],
  ["real", "float4"],
  ["boolean", "bool"],
  ["date", "date"],
  ["timestamp", "timestamp"],
  ["timestamptz", "timestamptz"],
  ["json", "json jsonb"],
];
const KINDS = new Map(BUILT_IN.flatMap(([kind, types]) => types.split(" ").map((type) => [type, kind])));
const SPELT_EXTENSIONS = ["citext", "ltree"];

interface Type {
  oid: number;
  name: string;
  isBuiltIn: boolean;
  isEnum: boolean;
  /** Of a domain. Otherwise 0. */
  base: number;
  /** Of an array. Otherwise 0. */
  member: number;
  hasDefault: boolean;
  labels: string[];
}

export type Served = Pick<Column, "kind" | "isArray" | "labels" | "hasDefault" | "takesAnyText">;

const TYPES = `
  SELECT t.oid, typname AS name, typnamespace = 'pg_catalog'::regnamespace AS "isBuiltIn", typtype = 'e' AS "isEnum",
    typbasetype AS base, CASE WHEN typcategory = 'A' THEN typelem ELSE 0::oid END AS member,
    typdefault IS NOT NULL AS "hasDefault",
    ARRAY(SELECT enumlabel::text FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder) AS labels
  FROM pg_type t WHERE typtype <> 'c'`;

/** Gives a function that says how the type with an oid is served, or nothing if it cannot be. */
export async function readTypes(client: pg.Client): Promise<(oid: number) => Served | undefined> {
  const types = new Map((await client.query<Type>(TYPES)).rows.map((type) => [type.oid, type]));
  return function servedAs(oid): Served | undefined {
    const type = types.get(oid);
    if (!type) return undefined;
    if (type.base) {
      const base = servedAs(type.base);
      return base && type.hasDefault ? { ...base, hasDefault: true } : base;
    }
    if (type.member) {
      const { hasDefault: _, ...member } = servedAs(type.member) ?? {};
      return "kind" in member && !member.isArray ? { ...member, isArray: true } : undefined;
    }
    if (type.isEnum) return { kind: "enum", labels: type.labels };
    const kind = type.isBuiltIn ? KINDS.get(type.name) : SPELT_EXTENSIONS.includes(type.name) && "spelt";
    if (!kind) return undefined;
    return type.name === "bpchar" || type.name === "citext" ? { kind, takesAnyText: true } : { kind };
  };
}
