import { MAX_LINES } from "./basket.js";
import { asShopper, findProduct } from "./gateway.js";
import { offerToGuests } from "./guest.js";
import { asText, dates, element, fromTemplate } from "./page.js";
import { pagedList } from "./paged-list.js";
import { emailOf, session } from "./session.js";

const PAGE_SIZE = 5;

/** A shopper can send anything as `items`, so nothing about its shape is taken on trust. */
const itemsOf = ({ items }) =>
  (Array.isArray(items) ? items : []).filter((item) => typeof item?.productId === "string").slice(0, MAX_LINES);

/** No filter for the owner is sent: the row rule sees to that. */
async function fetchPage(page) {
  const query = { sort: "createdAt", order: "desc", limit: PAGE_SIZE, page };
  const list = await asShopper((gateway) => gateway.records("orders").list(query));
  const ids = new Set(list.items.flatMap(itemsOf).map(({ productId }) => productId));
  const products = new Map(await Promise.all([...ids].map(async (id) => [id, await findProduct(id)])));
  const describe = ({ productId, quantity }) =>
    `${asText(quantity)} × ${asText(products.get(productId)?.name ?? "A product that is no longer available")}`;
  return { ...list, items: list.items.map((order) => ({ ...order, items: itemsOf(order).map(describe).join("\n") })) };
}

const cardOf = ({ createdAt, status, items, address }) =>
  fromTemplate("order", { date: createdAt && dates.format(new Date(createdAt)), status, items, address }).content;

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
