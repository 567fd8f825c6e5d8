import { ok } from "../test/support/http.js";
import { createWorkspace, PUBLISHED, SHOPPER } from "../test/support/workspace.js";
import { productOf } from "./catalogue.js";

const PRODUCT_COUNT = 1000;
const ORDER_COUNT = 200;

const required = (fieldKey, fieldType, config) => ({ fieldKey, fieldType, isRequired: true, config });

const ORDER_FIELDS = [
  required("address", "text", { maxLength: 500 }),
  required("customerId", "user"),
  required("status", "select", { options: ["new", "paid", "sent"] }),
  required("items", "list", {
    min: 1,
    max: 20,
    fields: [
      required("productId", "relation", { relatedEntity: "products" }),
      required("quantity", "number", { integer: true, min: 1, max: 99 }),
    ],
  }),
];

const idOf = (index) => `00000000-0000-4000-8000-${String((index * 7919) % PRODUCT_COUNT).padStart(12, "0")}`;

/** What a shopper sends. It has two lines, and no two orders on a page share a product. */
export const basketOf = (index) => ({
  address: `${index} Harbour Street, Bristol`,
  items: [0, 1].map((line) => ({ productId: idOf(2 * index + line), quantity: 1 + line })),
});

/**
 * A tenant with products, a shopper's `orders`, and `singles`, which are orders of one line. The shopper may create
 * `sales` and `drafts` under the same rules. Only the entities in `declared` are declared, all as orders.
 */
export async function shopOf(runtime, declared = []) {
  const shop = await createWorkspace(runtime);
  const { orders } = SHOPPER;
  const shopper = await shop.user({
    permissions: { entities: { ...PUBLISHED, orders, sales: orders, drafts: orders } },
  });
  const orderOf = (index) => ({ ...basketOf(index), customerId: shopper.id, status: "new" });
  const fill = (entity, length, recordOf) =>
    ok(shop.admin.post(`/api/entities/${entity}/import`, { records: Array.from({ length }, (_, at) => recordOf(at)) }));

  await fill("products", PRODUCT_COUNT, (index) => ({ id: idOf(index), ...productOf(index), published: true }));
  await fill("orders", ORDER_COUNT, orderOf);
  await fill("singles", ORDER_COUNT, (index) => ({ ...orderOf(index), items: basketOf(index).items.slice(1) }));
  for (const entity of declared) await ok(shop.admin.put(`/api/metadata/entities/${entity}`, { fields: ORDER_FIELDS }));
  return { runtime, orderOf, admin: shop.admin, shopper: shopper.caller };
}
