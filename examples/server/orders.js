import { holdStock, itemOf, NotNow, nameOf, readOrder, settleHolds, Unfillable } from "./stock.js";

/** Where orders are not declared, a shopper can send anything as `items`. */
const isLine = (line) =>
  typeof line?.productId === "string" &&
  /^\w[\w.-]{0,127}$/.test(line.productId) &&
  Number.isSafeInteger(line.quantity) &&
  line.quantity > 0;

/** Prices come from the product, never from the order. */
function centsOf(product, line) {
  const price = itemOf(product, line)?.price ?? product.price;
  if (typeof price !== "number") throw new Unfillable(`${nameOf(product)} has no price.`);
  return Math.round(price * 100) * line.quantity;
}

/** Holds the stock of every line, and gives the total. */
async function holdAndPrice(gateway, { id, items }, version) {
  if (!Array.isArray(items) || items.length === 0 || items.length > 20 || !items.every(isLine))
    throw new Unfillable("The order's items cannot be read.");
  let cents = 0;
  // Sorted, so that no two orders each hold a product that the other waits for.
  for (const productId of new Set(items.map((line) => line.productId).sort())) {
    const lines = items
      .filter((line) => line.productId === productId)
      .map(({ variant, quantity }) => ({ variant, quantity }));
    const product = await holdStock(gateway, productId, { orderId: id, version, lines });
    for (const line of lines) cents += centsOf(product, line);
  }
  return cents / 100;
}

/** The one write to the order decides it, and with it all of its holds. */
async function handleOrder(gateway, id, log) {
  const { order, etag, version } = await readOrder(gateway, id);
  if (order?.status !== "new" || order.acceptedVersion) return;
  const verdict = await holdAndPrice(gateway, order, version).then(
    (total) => ({ status: "accepted", total, note: null, acceptedVersion: version }),
    (error) => {
      if (!(error instanceof Unfillable)) throw error;
      return { status: "rejected", note: error.message.slice(0, 500) };
    },
  );
  await gateway.records("orders").update(id, verdict, { ifMatch: etag });
  log(`Order ${id} is ${verdict.status}: ${verdict.total ?? verdict.note}`);
}

/**
 * Runs `work` for every match, oldest first. The ids are gathered before that, because the work changes what matches.
 * A record that is refused does not keep the others waiting; any other failure ends the round.
 */
async function forEach(records, where, work) {
  const [ids, refusals] = [[], []];
  for await (const page of records.pages({ where })) ids.push(...page.map(({ id }) => id));
  for (const id of ids) {
    await work(id).catch((error) => {
      const isOvertaken = error instanceof NotNow || [404, 412].includes(error.status);
      if ([400, 403, 413].includes(error.status)) refusals.push(`${id} was refused: ${error.message}`);
      else if (!isOvertaken) throw error;
    });
  }
  return { found: ids.length, refusals };
}

/** One round, which gives the number of new orders that it found. It may stop anywhere, and any number of rounds may run at once. */
export async function handleNewOrders(gateway, log) {
  const [orders, products] = [gateway.records("orders"), gateway.records("products")];
  const handled = await forEach(orders, { status: "new", acceptedVersion: null }, (id) =>
    handleOrder(gateway, id, log),
  );
  const settled = await forEach(products, { holds: { ne: null } }, (id) => settleHolds(gateway, id));
  const refusals = [...handled.refusals, ...settled.refusals];
  if (refusals.length > 0) throw new Error(refusals.join("\n"));
  return handled.found;
}
