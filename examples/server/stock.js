// A write changes only one record. So the write that lowers a product's stock also leaves a *hold* on that product,
// which says what was taken, and for which version of which order. The order then tells what became of the hold.

/** The order is rejected, and the shopper sees the message. */
export class Unfillable extends Error {}

/** The order is left for the next round. */
export class NotNow extends Error {}

export const nameOf = (product) => product.name ?? product.title ?? product.id;

/** What has the stock and price for a line: the variant that it names, or a product that has no variants. */
export function itemOf(product, { variant }) {
  const variants = Array.isArray(product.variants) ? product.variants : [];
  if (variants.length > 0) return variant ? variants.find((item) => item?.name === variant) : undefined;
  return variant ? undefined : product;
}

/** A missing stock is not counted. */
function addStock(product, lines, sign) {
  for (const line of lines) {
    const item = itemOf(product, line);
    if (typeof item?.stock === "number") item.stock += sign * line.quantity;
  }
}

const changesOf = ({ stock, variants }, holds) => ({ stock, variants, holds: holds.length > 0 ? holds : null });

/** The version is the ETag, without the marks that a proxy may change. A deleted order gives `{}`. */
export async function readOrder(gateway, id) {
  try {
    const { record, etag } = await gateway.records("orders").read(id);
    return { order: record, etag, version: etag.replace(/^W\/|"/g, "") };
  } catch (error) {
    if (error.status === 404) return {};
    throw error;
  }
}

/** Gives the holds that are still open. The others were sold, or else their stock goes back into `product`. */
async function openHoldsOf(gateway, product) {
  const open = [];
  for (const hold of product.holds ?? []) {
    const { order, version } = await readOrder(gateway, hold.orderId);
    if (version === hold.version) open.push(hold);
    else if (order?.acceptedVersion !== hold.version) addStock(product, hold.lines, +1);
  }
  return open;
}

/** Removes the holds whose orders have been decided. */
export const settleHolds = (gateway, productId) =>
  gateway.records("products").modify(productId, async (product) => {
    const open = await openHoldsOf(gateway, product);
    return open.length === (product.holds?.length ?? 0) ? undefined : changesOf(product, open);
  });

/** Lowers the stock unless the product has this hold already, and gives the product. */
export async function holdStock(gateway, productId, hold) {
  const gone = new Unfillable("A product is no longer available.");
  async function take(product) {
    // Read after the product: another copy of this script may have sold the order and removed its hold.
    if ((await readOrder(gateway, hold.orderId)).version !== hold.version) throw new NotNow();
    if (product.holds?.some(({ orderId, version }) => orderId === hold.orderId && version === hold.version)) return;
    if (product.published !== true) throw gone;

    const items = hold.lines.map((line) => itemOf(product, line));
    if (items.includes(undefined)) throw new Unfillable(`${nameOf(product)} does not come in that variant.`);
    const others = await openHoldsOf(gateway, product);
    addStock(product, hold.lines, -1);
    if (items.some(({ stock }) => stock < 0)) {
      // What another order holds may yet come back.
      throw others.length > 0 ? new NotNow() : new Unfillable(`There is not enough of ${nameOf(product)} in stock.`);
    }
    return changesOf(product, [...others, hold]);
  }
  try {
    return await gateway.records("products").modify(productId, take);
  } catch (error) {
    throw error.status === 404 ? gone : error;
  }
}
