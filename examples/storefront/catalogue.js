import { add } from "./basket.js";
import { browse } from "./gateway.js";
import { asText, element, fromTemplate, notify, priceText } from "./page.js";
import { pagedList } from "./paged-list.js";

const PAGE_SIZE = 6;
const TYPING_PAUSE_MS = 300;

function fetchPage(page) {
  const controls = new FormData(element("controls"));
  const [sort, order] = controls.get("sort").split(" ");
  const query = { search: controls.get("search").trim(), sort, order, page, limit: PAGE_SIZE };
  return browse((gateway) => gateway.records("products").list(query));
}

function cardOf(product) {
  const { name, category, description, price } = product;
  const { content, parts } = fromTemplate("product", { name, category, description, price: priceText(price) });
  parts.add.ariaLabel = `Add to basket: ${asText(name)}`;
  parts.add.addEventListener("click", () => {
    const { quantity, refusal } = add(product);
    notify(refusal ?? "");
    if (quantity) parts.add.textContent = `${quantity} in basket`;
  });
  return content;
}

const list = pagedList(element("products"), {
  what: "The catalogue",
  whenEmpty: "No products match.",
  fetchPage,
  cardOf,
});

let typing;

function searchAfter(ms) {
  clearTimeout(typing);
  typing = setTimeout(() => list.load(1), ms);
}

element("controls").addEventListener("input", ({ target }) =>
  searchAfter(target.name === "search" ? TYPING_PAUSE_MS : 0),
);
element("controls").addEventListener("submit", (event) => {
  event.preventDefault();
  searchAfter(0);
});

export const showCatalogue = list.reload;
