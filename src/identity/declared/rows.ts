import type { Declaration } from "../../rules/declared/types.ts";
import { all } from "../../runtime/db/query.ts";
import { sql } from "../../runtime/db/sql.ts";
import { conflict, notFound } from "../../runtime/http/errors.ts";
import { BoundedMap, kilobytesOf } from "../../runtime/isolate/bounded-map.ts";
import { SharedReads } from "../../runtime/isolate/shared-reads.ts";
import { commit, exists } from "../commit.ts";
import type { Scope } from "../principal.ts";

const MAX_ENTITIES = 100;
const MAX_CHARACTERS = 256_000;

export type Declarations = Map<string, Declaration>;

// Keyed by the access version, which every change of a declaration raises. So the lease covers these too.
const known = new BoundedMap<Declarations>(8000, (declarations) => kilobytesOf([...declarations]));
const reads = new SharedReads<Declarations>({ mayJoin: () => true });

/** All of the tenant's declarations. An isolate reads them once, and again after any change of access. */
export async function declarationsOf({ call, tenant }: Scope): Promise<Declarations> {
  if (tenant.declared.length === 0) return new Map();
  const key = `${tenant.id} ${tenant.accessVersion}`;
  async function load() {
    const rows = await all<{ name: string; declaration: string }>(
      call,
      sql`SELECT name, declaration FROM declarations WHERE tenant_id = ${tenant.id} ORDER BY name`,
    );
    const declarations: Declarations = new Map(rows.map((row) => [row.name, JSON.parse(row.declaration)]));
    known.set(key, declarations);
    return declarations;
  }
  return known.get(key) ?? (await reads.read(call, key, load)).value;
}

export function declare(scope: Scope, name: string, declaration: Declaration): Promise<undefined> {
  const text = JSON.stringify(declaration);
  const hasRoom = sql`(SELECT count(*) < ${MAX_ENTITIES} AND total(length(declaration)) <= ${MAX_CHARACTERS - text.length}
    FROM declarations WHERE tenant_id = ${scope.tenant.id} AND name != ${name})`;
  const limit = `A tenant can declare ${MAX_ENTITIES} entities, in ${MAX_CHARACTERS} characters of JSON: remove some.`;
  return commit(scope, {
    action: "entity.declare",
    targetId: name,
    details: { fields: declaration.fields.map(({ fieldKey }) => fieldKey) },
    requires: [{ holds: hasRoom, otherwise: conflict(limit) }],
    writes: [
      sql`INSERT INTO declarations (tenant_id, name, declaration) VALUES (${scope.tenant.id}, ${name}, ${text})
          ON CONFLICT DO UPDATE SET declaration = excluded.declaration`,
    ],
  });
}

export function undeclare(scope: Scope, name: string): Promise<undefined> {
  const row = sql`FROM declarations WHERE tenant_id = ${scope.tenant.id} AND name = ${name}`;
  return commit(scope, {
    action: "entity.undeclare",
    targetId: name,
    requires: [exists(sql`SELECT 1 ${row}`, notFound("declared entity"))],
    writes: [sql`DELETE ${row}`],
  });
}
