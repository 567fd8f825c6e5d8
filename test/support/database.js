/**
 * The gateway's D1 database, opened at its first use. Miniflare starts a thread for it, which most files never need.
 * It has the methods of D1 that tests use.
 */
export function lazyDatabase(miniflare) {
  const open = () => miniflare.getD1Database("DB");
  function statement(text, params) {
    const on = (database) => database.prepare(text).bind(...params);
    return {
      on,
      bind: (...values) => statement(text, values),
      all: async () => on(await open()).all(),
      first: async (column) => on(await open()).first(column),
      run: async () => on(await open()).run(),
    };
  }
  return {
    prepare: (text) => statement(text, []),
    async batch(statements) {
      const database = await open();
      return database.batch(statements.map(({ on }) => on(database)));
    },
  };
}

/** The rows of every table. */
export async function everythingIn(database) {
  const tables = database.prepare("SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE '_cf%'");
  return database.batch((await tables.all()).results.map(({ name }) => database.prepare(`SELECT * FROM ${name}`)));
}
