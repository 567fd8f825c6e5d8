import { MAX_LINES } from "./basket.js";
import { asShopper, findProduct, listWith } from "./gateway.js";
import { offerToGuests } from "./guest.js";
import { asText, dates, element, fromTemplate, priceText } from "./page.js";
import { pagedList } from "./paged-list.js";
import { productOf, titleOf } from "./product.js";
import { emailOf, session } from "./session.js";

const PAGE_SIZE = 5;

/** Where orders are not declared, a shopper can send anything as `items`. */
const itemsOf = ({ items }) =>
  (Array.isArray(items) ? items : []).filter((item) => item?.productId).slice(0, MAX_LINES);

/** No filter for the owner is sent: the row rule sees to that. `resolveDepth` puts each product in place of its id. */
async function fetchPage(page) {
  const query = { sort: "createdAt", order: "desc", limit: PAGE_SIZE, page };
  const list = await asShopper((gateway) => listWith(gateway.records("orders"), query, { resolveDepth: 1 }));
  // An id stays an id if its product was withdrawn, or if orders are not declared.
  const ids = new Set(
    list.items
      .flatMap(itemsOf)
      .map(({ productId }) => productId)
      .filter((id) => typeof id === "string"),
  );
  const found = new Map(await Promise.all([...ids].map(async (id) => [id, await findProduct(id)])));
  function describe({ productId, variant, quantity }) {
    const record = found.has(productId) ? found.get(productId) : productId;
    const name = record ? productOf(record).name : "A product that is no longer available";
    return `${asText(quantity)} × ${titleOf({ name, variant })}`;
  }
  return { ...list, items: list.items.map((order) => ({ ...order, items: itemsOf(order).map(describe).join("\n") })) };
}

function cardOf({ createdAt, status, items, total, note, address }) {
  const date = createdAt && dates.format(new Date(createdAt));
  return fromTemplate("order", { date, status, items, total: priceText(total), note, address }).content;
}

const list = pagedList(element("orders-list"), {
  what: "Your orders",
  whenEmpty: "You have no orders yet.",
  fetchPage,
  cardOf,
});

export function showOrders() {
  const { user, isGuest } = session;
  if (isGuest) offerToGuests();
  else element("shopper").textContent = `Signed in as ${user.name}${emailOf(user) && ` (${user.email})`}`;
  list.load(1);
}

/** Leaves nothing on the page for whoever signs in next. */
export function forgetOrders() {
  element("shopper").textContent = "";
  list.clear();
}
