// Hand-written SQL through Hyperdrive, with no check of the caller: what a team would write without the gateway.
import { Client } from "pg";

const PRODUCT = 'id::text, name, sku, description, category, price::float8, published, created_at AS "createdAt"';
const ORDER = 'id::text, customer_id AS "customerId", status, total::float8, created_at AS "createdAt"';

/** One statement, so that the page and its total take one round trip. */
const pageOf = (table, columns, where, order) => `
  SELECT (SELECT count(*)::int FROM ${table} WHERE ${where}) AS total,
    (SELECT coalesce(json_agg(page), '[]') FROM
      (SELECT ${columns} FROM ${table} WHERE ${where} ORDER BY ${order} LIMIT 20) page) AS items`;

const STATEMENTS = {
  product: (size) => `SELECT ${PRODUCT} FROM products_${size} WHERE id = $1 AND published`,
  category: (size) => pageOf(`products_${size} t`, PRODUCT, "category = $1 AND published", "t.price, t.id"),
  orders: (size) => pageOf(`orders_${size} t`, ORDER, "customer_id = $1", "t.created_at DESC, t.id DESC"),
};

export default {
  async fetch(request, env, context) {
    const [, size, statement, value] = new URL(request.url).pathname.split("/");
    const { host, port, user, password, database } = env.HYPERDRIVE;
    const client = new Client({ host, port, user, password, database }).on("error", () => {});
    await client.connect();
    try {
      const { rows } = await client.query(STATEMENTS[statement](Number(size)), [decodeURIComponent(value)]);
      return Response.json({ success: true, data: rows[0] }, { status: rows[0] ? 200 : 404 });
    } finally {
      context.waitUntil(client.end());
    }
  },
};
