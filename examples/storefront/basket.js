import { notify } from "./page.js";
import { titleOf } from "./product.js";
import { restore, save } from "./saved.js";

export const MAX_LINES = 20;
export const MAX_QUANTITY = 99;

/** `{ productId, variant, quantity, name, price, isGone }`. Only the first three go into an order; the rest is for show. */
export let lines = restore("basket") ?? [];

export function setLines(value) {
  lines = value;
  save("basket", value);
  dispatchEvent(new Event("basketchange"));
}

export const isSame = (one, other) => one.productId === other.productId && one.variant === other.variant;

export const change = (which, changes) =>
  setLines(lines.map((line) => (isSame(line, which) ? { ...line, ...changes } : line)));

export const remove = (which) => setLines(lines.filter((line) => !isSame(line, which)));

/** Gives the new quantity, or why there is no room. */
function add({ productId, variant, name, price }) {
  const wanted = { productId, variant, name, price, isGone: false };
  const line = lines.find((line) => isSame(line, wanted));
  if (!line && lines.length >= MAX_LINES) return { refusal: `A basket holds ${MAX_LINES} different products at most.` };
  const quantity = (line?.quantity ?? 0) + 1;
  if (quantity > MAX_QUANTITY) return { refusal: `A basket holds ${MAX_QUANTITY} of one product at most.` };
  if (line) change(line, { ...wanted, quantity });
  else setLines([...lines, { ...wanted, quantity }]);
  return { quantity };
}

/** Makes `button` the one that adds `offer` to the basket. */
export function offerOn(button, offer) {
  const label = offer.isSoldOut ? "Sold out" : "Add to basket";
  Object.assign(button, { textContent: label, ariaLabel: `${label}: ${titleOf(offer)}`, disabled: offer.isSoldOut });
  button.onclick = () => {
    const { quantity, refusal } = add(offer);
    notify(refusal ?? "");
    if (quantity) button.textContent = `${quantity} in basket`;
  };
}

export const total = () => lines.reduce((sum, line) => sum + (line.isGone ? 0 : line.price * line.quantity), 0);
