import type { Client } from "../../../client/index.ts";
import type { Declaration } from "../../../rules/declared/types.ts";

const ENTITY = "/api/metadata/entities/{entity}";

/** No field is required, so that a catalogue with other columns can take the place of the demo's. */
const products: Declaration = {
  displayField: "name",
  fields: [
    { fieldKey: "name", fieldType: "text" },
    { fieldKey: "image", fieldType: "image" },
    { fieldKey: "category", fieldType: "text" },
    { fieldKey: "price", fieldType: "number", config: { min: 0 } },
    { fieldKey: "stock", fieldType: "number", config: { integer: true, min: 0 } },
    { fieldKey: "published", fieldType: "boolean" },
    { fieldKey: "cost_price", fieldType: "number", config: { min: 0 } },
    { fieldKey: "description", fieldType: "text" },
    {
      fieldKey: "variants",
      fieldType: "list",
      config: {
        fields: [
          { fieldKey: "name", fieldType: "text", isRequired: true },
          { fieldKey: "price", fieldType: "number", config: { min: 0 } },
          { fieldKey: "stock", fieldType: "number", config: { integer: true, min: 0 } },
        ],
      },
    },
  ],
};

const orders: Declaration = {
  displayField: "address",
  fields: [
    { fieldKey: "customerId", fieldType: "user", name: "Customer" },
    {
      fieldKey: "status",
      fieldType: "select",
      config: { options: ["new", "accepted", "rejected", "paid", "shipped", "cancelled"], default: "new" },
    },
    {
      fieldKey: "items",
      fieldType: "list",
      isRequired: true,
      config: {
        min: 1,
        max: 20,
        fields: [
          {
            fieldKey: "productId",
            fieldType: "relation",
            name: "Product",
            isRequired: true,
            config: { relatedEntity: "products" },
          },
          { fieldKey: "variant", fieldType: "text", config: { maxLength: 200 } },
          { fieldKey: "quantity", fieldType: "number", isRequired: true, config: { integer: true, min: 1, max: 99 } },
        ],
      },
    },
    { fieldKey: "address", fieldType: "text", isRequired: true, config: { minLength: 1, maxLength: 500 } },
    { fieldKey: "total", fieldType: "number", config: { min: 0 } },
    { fieldKey: "note", fieldType: "text", name: "Note to the customer", config: { maxLength: 500 } },
  ],
};

const DECLARATIONS = { products, orders };

/**
 * Declares what is not declared yet. Where stored records have another shape, whatever wrote them would be refused from
 * now on, so that declaration is taken back. False if the store could not be read, so that the next start tries again.
 */
export async function declareEntities(operator: Client): Promise<boolean> {
  const declared = await operator.call("GET /api/metadata/entities");
  for (const [entity, body] of Object.entries(DECLARATIONS)) {
    if (declared.some(({ name }) => name === entity)) continue;
    const { storedRecords } = await operator.call(`PUT ${ENTITY}`, { params: { entity }, body });
    if (storedRecords?.failing === 0) continue;
    await operator.call(`DELETE ${ENTITY}`, { params: { entity } });
    if (!storedRecords) return false;
    console.log(`The fields of ${entity} are left undeclared, since some of its records differ from the demo's.`);
  }
  return true;
}
