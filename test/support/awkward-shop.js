import { ok } from "./http.js";
import { PRODUCTS } from "./workspace.js";

/** Fills a tenant with whatever a backup could get wrong. */
export async function fillAwkwardly(shop) {
  const records = Array.from({ length: 1200 }, (_, index) => ({ name: `Product ${index}`, price: index % 3 }));
  await ok(shop.admin.post("/api/entities/products/import", { records }));
  await shop.record(
    '{"ean":12345678901234567890,"price":1.0,"__proto__":{"a":1e400},"7":"\\u2028\\u0000\\r\\n\\"]},"}',
    "odd",
  );
  await shop.record({ data: { data: { a: 1 } } }, "odd");
  const { id } = await shop.record({ a: "x".repeat(1024 * 1024 - 10) }, "large");
  await ok(shop.admin.patch(`/api/entities/large/records/${id}`, { b: "é".repeat(300_000), c: 1 }));
  await ok(shop.admin.delete(`/api/entities/emptied/records/${(await shop.record({}, "emptied")).id}`));
  await ok(shop.admin.post("/api/channels/news/messages", { text: "We are open" }));
}

const PATHS = [
  ...[
    "/api/entities",
    "/api/channels",
    "/api/channels/news/messages",
    "/api/entities/odd/records",
    "/api/entities/large/records",
  ],
  ...["limit=100", "order=desc", "sort=price&order=desc&limit=100", "search=product+11"].map(
    (query) => `${PRODUCTS}?${query}`,
  ),
];

/** What the API answers about such a tenant, byte for byte. */
export const answersOf = ({ admin }) => Promise.all(PATHS.map(async (path) => (await admin.get(path)).text));
