import { join, Sql, sql } from "../runtime/db/sql.ts";

const NAME_COLUMNS = {
  keys: "coalesce(label, key_prefix || '…')",
  users: "email",
  bots: "name",
  roles: "name",
  apis: "name",
  invitations: "coalesce(email, 'Anybody with the link')",
  providers: "slug",
  tenants: "name",
};

/** What a person calls the thing with this id, whatever it is; NULL once it is deleted. */
export const nameOf = (id: Sql): Sql =>
  sql`coalesce(${join(Object.entries(NAME_COLUMNS).map(([table, column]) => sql`(SELECT ${new Sql(column)} FROM ${new Sql(table)} AS named WHERE named.id = ${id})`))})`;
