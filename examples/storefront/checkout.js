import { change, isSame, lines, MAX_QUANTITY, remove, setLines, total } from "./basket.js";
import { Failure, findProduct } from "./gateway.js";
import { element, fromTemplate, go, notify, onSubmit, priceText } from "./page.js";
import { placeOrder, unconfirmedOrder, wasSent } from "./placing.js";
import { productOf, titleOf } from "./product.js";
import { session } from "./session.js";

function rowOf(line) {
  const { quantity, price, isGone } = line;
  const name = titleOf(line);
  const { content, parts } = fromTemplate("line", { name, detail: isGone ? "No longer available" : priceText(price) });
  content.firstElementChild.classList.toggle("gone", isGone);
  Object.assign(parts.quantity, { value: quantity, max: MAX_QUANTITY, hidden: isGone, ariaLabel: `Quantity: ${name}` });
  parts.quantity.addEventListener("change", ({ target }) => {
    target.value = Math.min(Math.max(Math.round(target.valueAsNumber) || 1, 1), MAX_QUANTITY);
    change(line, { quantity: target.valueAsNumber });
  });
  parts.remove.ariaLabel = `Remove: ${name}`;
  parts.remove.addEventListener("click", () => {
    remove(line);
    showBasket();
  });
  return content;
}

function showTotals() {
  element("basket-count").textContent = lines.reduce((count, { quantity }) => count + quantity, 0) || "";
  element("total").textContent = priceText(total());
}

export function showBasket() {
  element("basket-problem").textContent = "";
  element("basket-empty").hidden = lines.length > 0;
  element("basket-filled").hidden = lines.length === 0;
  element("lines").replaceChildren(...lines.map(rowOf));
}

/** Puts the address of an unconfirmed order back after a reload: typed anew, it might make a different order. */
export function resumeOrder() {
  const order = unconfirmedOrder();
  if (!order) return;
  element("address").value ||= order.address;
  element("basket-problem").textContent =
    "Your last order was not confirmed. Look under My orders before you change it.";
}

/** A courtesy to the shopper. The gateway knows nothing of prices and stock, so whoever fulfils the order checks again. */
async function checkProducts() {
  const shownTotal = total();
  await Promise.all(
    lines.map(async (line) => {
      const record = await findProduct(line.productId);
      const offer = record && productOf(record).offers.find((offer) => isSame(offer, line) && !offer.isSoldOut);
      change(line, offer ? { name: offer.name, price: offer.price, isGone: false } : { isGone: true });
    }),
  );
  showBasket();
  if (lines.some(({ isGone }) => isGone)) {
    throw new Failure("Nothing was ordered: a product is no longer available. Remove it to go on.");
  }
  if (total() !== shownTotal) throw new Failure("Nothing was ordered: a price has changed. Check the new total.");
}

onSubmit(element("checkout"), async ({ address }) => {
  notify("");
  element("basket-problem").textContent = "";
  // Nothing may change the basket or the shopper between the check and the order.
  document.body.inert = true;
  try {
    if (!address.trim()) throw new Failure("Please enter a delivery address.");
    const items = lines.map(({ productId, variant, quantity }) => ({ productId, variant, quantity }));
    const order = { items, address: address.trim() };
    // An order that may have arrived goes out as it was, even if it took the last one in stock.
    if (!wasSent(order)) await checkProducts();
    await placeOrder(order);
    setLines([]);
    element("checkout").reset();
    notify("Thank you. Your order has been placed.");
    go("orders");
  } catch (failure) {
    if (session) element("basket-problem").textContent = failure.message;
  } finally {
    document.body.inert = false;
  }
});

addEventListener("basketchange", showTotals);
showTotals();
