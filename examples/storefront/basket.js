import { asText } from "./page.js";
import { restore, save } from "./saved.js";

export const MAX_LINES = 20;
export const MAX_QUANTITY = 99;

/** `{ productId, quantity, name, price, isGone }`. Only the first two go into an order; the rest is for show. */
export let lines = restore("basket") ?? [];

export function setLines(value) {
  lines = value;
  save("basket", value);
  dispatchEvent(new Event("basketchange"));
}

export const change = (productId, changes) =>
  setLines(lines.map((line) => (line.productId === productId ? { ...line, ...changes } : line)));

export const remove = (productId) => setLines(lines.filter((line) => line.productId !== productId));

export const detailsOf = ({ name, price }) => ({
  name: asText(name),
  price: typeof price === "number" ? price : null,
  isGone: false,
});

/** Gives the new quantity, or why there is no room. */
export function add(product) {
  const line = lines.find(({ productId }) => productId === product.id);
  if (!line && lines.length >= MAX_LINES) return { refusal: `A basket holds ${MAX_LINES} different products at most.` };
  const quantity = (line?.quantity ?? 0) + 1;
  if (quantity > MAX_QUANTITY) return { refusal: `A basket holds ${MAX_QUANTITY} of one product at most.` };
  if (line) change(product.id, { quantity, ...detailsOf(product) });
  else setLines([...lines, { productId: product.id, quantity, ...detailsOf(product) }]);
  return { quantity };
}

export const total = () => lines.reduce((sum, line) => sum + (line.isGone ? 0 : line.price * line.quantity), 0);
