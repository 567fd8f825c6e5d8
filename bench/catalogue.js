import { hash } from "node:crypto";
import { inLanes, ok } from "../test/support/http.js";
import { createWorkspace } from "../test/support/workspace.js";

const WORDS =
  "stoneware linen brass oak wool glass steel cork glazed woven turned forged mug lamp board rug pen vase".split(" ");
const OWN_ROWS = 20;

/** Stands in one product's name only. */
export const rareWord = (index) =>
  [...hash("sha256", `word ${index}`, "buffer").subarray(0, 8)]
    .map((byte) => String.fromCharCode(97 + (byte % 26)))
    .join("");

export function productOf(index) {
  const [a, b, c, d, e] = hash("sha256", `product ${index}`, "buffer");
  const word = (byte) => WORDS[byte % WORDS.length];
  return {
    name: `${word(a)} ${word(b)} ${rareWord(index)}`,
    sku: `SKU-${index}`,
    description: `Made of ${word(c)} and ${word(d)}, ${word(e)} by hand.`,
    category: `Category ${index % 50}`,
    price: (((a << 16) + (b << 8) + c) % 50_000) / 100,
    published: index % 10 > 0,
  };
}

/** Hands the store each thousand products through the import route. */
const importing = (shop, size, stored) =>
  inLanes(2, size / 1000, (batch) => {
    const records = Array.from({ length: 1000 }, (_, index) => stored(batch * 1000 + index));
    return ok(shop.admin.post("/api/entities/products/import", { records }));
  });

/** A tenant with `size` products, of which `seller` may read only their own few. */
export async function catalogueOf(runtime, size, fill = importing) {
  const shop = await createWorkspace(runtime);
  const seller = await shop.user({
    permissions: { entities: { products: { actions: ["read"], rowFilter: "seller == $currentUser" } } },
  });
  const sellerOf = (index) => (index % (size / OWN_ROWS) ? `seller ${index % 977}` : seller.id);
  await fill(shop, size, (index) => ({ id: `p${index}`, ...productOf(index), seller: sellerOf(index) }));
  return { ...shop, size, seller: seller.caller };
}
