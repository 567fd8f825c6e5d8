import { change, detailsOf, lines, MAX_QUANTITY, remove, setLines, total } from "./basket.js";
import { asShopper, Failure, findProduct } from "./gateway.js";
import { element, fromTemplate, go, notify, onSubmit, priceText } from "./page.js";
import { session } from "./session.js";

function rowOf({ productId, quantity, name, price, isGone }) {
  const { content, parts } = fromTemplate("line", { name, detail: isGone ? "No longer available" : priceText(price) });
  content.firstElementChild.classList.toggle("gone", isGone);
  Object.assign(parts.quantity, { value: quantity, max: MAX_QUANTITY, hidden: isGone, ariaLabel: `Quantity: ${name}` });
  parts.quantity.addEventListener("change", ({ target }) => {
    target.value = Math.min(Math.max(Math.round(target.valueAsNumber) || 1, 1), MAX_QUANTITY);
    change(productId, { quantity: target.valueAsNumber });
  });
  parts.remove.ariaLabel = `Remove: ${name}`;
  parts.remove.addEventListener("click", () => {
    remove(productId);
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

/** A courtesy to the shopper. The gateway does not look into `items`, so whoever fulfils the order checks again. */
async function checkProducts() {
  const shownTotal = total();
  await Promise.all(
    lines.map(async ({ productId }) => {
      const product = await findProduct(productId);
      change(productId, product ? detailsOf(product) : { isGone: true });
    }),
  );
  showBasket();
  if (lines.some(({ isGone }) => isGone)) {
    throw new Failure("Nothing was ordered: a product is no longer available. Remove it to go on.");
  }
  if (total() !== shownTotal) throw new Failure("Nothing was ordered: a price has changed. Check the new total.");
}

/** The shopper's rule fills in `customerId` and `status`, and refuses any field but these two. */
async function placeOrder(address) {
  const items = lines.map(({ productId, quantity }) => ({ productId, quantity }));
  try {
    await asShopper((gateway) => gateway.records("orders").create({ items, address }));
  } catch (failure) {
    if (failure.status >= 400 && failure.status < 500) throw failure;
    throw new Failure("The order was not confirmed, but may have arrived. Look under My orders before you try again.");
  }
}

onSubmit(element("checkout"), async ({ address }) => {
  notify("");
  // Nothing may change the basket or the shopper between the check and the order.
  document.body.inert = true;
  try {
    if (!address.trim()) throw new Failure("Please enter a delivery address.");
    await checkProducts();
    await placeOrder(address.trim());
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
