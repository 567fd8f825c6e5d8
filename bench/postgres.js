import { spawn } from "node:child_process";
import { once } from "node:events";
import { prepare } from "../src/stores/engine/record.ts";
import { buildPostgresStore } from "../test/support/bundle.js";
import { createTables, onPostgres, programOf, startPostgres } from "../test/support/postgres.js";
import { catalogueOf } from "./catalogue.js";
import { startGateway, stopLater } from "./runtimes.js";

const ESCAPES = { "\\": "\\\\", "\n": "\\n", "\t": "\\t", "\r": "\\r" };
const line = (...values) =>
  `${values.map((value) => String(value).replace(/[\\\n\t\r]/g, (mark) => ESCAPES[mark])).join("\t")}\n`;

function copyInto(url, table) {
  const { password, username, port, pathname } = new URL(url);
  const args = [
    "-q",
    "-h",
    "127.0.0.1",
    "-p",
    port,
    "-U",
    username,
    "-d",
    pathname.slice(1),
    "-c",
    `COPY fyso_gateway.${table} FROM STDIN`,
  ];
  return spawn(programOf("psql"), args, { env: { PGPASSWORD: password }, stdio: ["pipe", "ignore", "inherit"] });
}

const WITHOUT_COUNTS = `DROP TABLE value_counts; DROP FUNCTION count_values, is_counted CASCADE;
  DELETE FROM migrations WHERE name = '0005_value_counts.sql'`;

/**
 * The rows that the store would write, copied in, with the indexes and counts made afterwards. A million through the
 * import route would take too long.
 */
const copying =
  (server, { name, url }) =>
  async (shop, size, stored) => {
    const run = (text) =>
      server
        .asSuperuser(`SET search_path = fyso_gateway; SET maintenance_work_mem = '1GB'; ${text}`, name)
        .then((results) => results[2]);
    const { rows: indexes } = await run(
      "SELECT indexname, indexdef FROM pg_indexes WHERE schemaname = 'fyso_gateway' AND indexname LIKE '%\\_by\\_%'",
    );
    await run(`DROP INDEX ${indexes.map(({ indexname }) => indexname)}; ${WITHOUT_COUNTS};
    INSERT INTO collections (tenant, area, name, size) VALUES ('${shop.id}', 'entities', 'products', ${size});
    SELECT setval('records_seq_seq', ${size})`);

    const copies = ["records", "texts", "entries"].map((table) => copyInto(url, table));
    const ended = copies.map((copy) => once(copy, "close"));
    for (let start = 0; start < size; start += 1000) {
      const now = new Date().toISOString();
      const batch = Array.from({ length: 1000 }, (_, index) => {
        const record = stored(start + index);
        return { seq: start + index + 1, ...prepare({ id: record.id, createdAt: now, updatedAt: now }, record) };
      });
      const texts = [
        batch.map(({ seq, id, body, version }) => line(seq, 1, id, body, version)),
        batch.map(({ seq, texts, words }) => line(seq, 1, texts, words)),
        batch.flatMap(({ seq, entries }) =>
          entries.map(({ depth, path, rank, exact }) => line(seq, 1, depth, path, rank, exact)),
        ),
      ];
      await Promise.all(copies.map(({ stdin }, index) => stdin.write(texts[index].join("")) || once(stdin, "drain")));
    }
    for (const { stdin } of copies) stdin.end();
    if ((await Promise.all(ended)).some(([code]) => code !== 0)) throw new Error("COPY failed");
    await Promise.all(indexes.map(({ indexdef }) => run(indexdef)));
    const startedAt = performance.now();
    await createTables(url);
    console.error(
      `Counting the values of ${size} records took ${((performance.now() - startedAt) / 1000).toFixed(1)} s.`,
    );
    await server.asSuperuser("VACUUM ANALYZE", name);
    await server.asSuperuser("CHECKPOINT", name);
  };

/** A catalogue of each size, each in a database and behind a gateway of its own. */
export async function postgresCatalogues(...sizes) {
  buildPostgresStore();
  const server = await startPostgres({ shared_buffers: "1GB", max_wal_size: "8GB" });
  stopLater(server.stop);
  const shops = [];
  for (const size of sizes) {
    const database = await server.newDatabase();
    await createTables(database.url);
    shops.push(await catalogueOf(await startGateway({}, onPostgres(database.url)), size, copying(server, database)));
  }
  return shops;
}
