import { type Sql, sql } from "../../runtime/db/sql.ts";
import { emptySome } from "../engine/empty.ts";
import type { Target } from "../target.ts";
import type { WholeTenant } from "../whole-tenant.ts";
import { PostgresDatabase } from "./database.ts";
import type { Session } from "./session.ts";

const KEYS_AT_A_TIME = 5000;

export const NOTHING_STORED: WholeTenant = { bytes: async () => 0, eraseSome: async () => false };

/** What a tenant has in our own tables. Mapped tables are never touched. */
export function wholeTenant(session: Session, tenant: string): WholeTenant {
  const database = new PostgresDatabase(session, tenant);
  const first = async <Row>(query: Sql) => (await session.reading(() => session.query<Row>(query)))[0];

  async function eraseCollection(target: Target): Promise<void> {
    if ((await emptySome(database, target)).remaining > 0) return;
    const { area, name } = target;
    await database.writing(target, () =>
      session.query(
        sql`DELETE FROM collections WHERE tenant = ${tenant} AND area = ${area} AND name = ${name} AND size = 0`,
      ),
    );
  }

  return {
    /** The tenant's share of the tables and their indexes, by its share of the records. Adding them up would read them all. */
    async bytes() {
      const row = await first<{ bytes: number | null }>(sql`
        SELECT round(sum(size) FILTER (WHERE tenant = ${tenant}) / nullif(sum(size), 0)
          * (pg_total_relation_size('records') + pg_total_relation_size('entries') + pg_total_relation_size('texts')
            + pg_total_relation_size('value_counts'))) AS bytes
        FROM collections`);
      return row?.bytes ?? 0;
    },

    async eraseSome() {
      const next = await first<Target>(sql`SELECT area, name FROM collections WHERE tenant = ${tenant} LIMIT 1`);
      if (next) return eraseCollection(next).then(() => true);
      const erased = await session.writing(`${tenant} keys`, sql`SELECT`, () =>
        session.query(sql`DELETE FROM create_keys WHERE digest = ANY (ARRAY(
          SELECT digest FROM create_keys WHERE tenant = ${tenant} LIMIT ${KEYS_AT_A_TIME})) RETURNING 1`),
      );
      return erased.length === KEYS_AT_A_TIME;
    },
  };
}
