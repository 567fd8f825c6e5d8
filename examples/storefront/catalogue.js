import { offerOn } from "./basket.js";
import { browse, listWith } from "./gateway.js";
import { element, fromTemplate, priceText, showImage } from "./page.js";
import { pagedList } from "./paged-list.js";
import { FIELDS, productOf, SEARCHED } from "./product.js";

const PAGE_SIZE = 6;
const TYPING_PAUSE_MS = 300;

const products = (ask) => browse((gateway) => ask(gateway.records("products")));

let firstProducts;
let hasCategories = false;

/** The field in which this catalogue keeps its `name`, `category` or `price`, to sort or filter by. */
const fieldFor = (what) =>
  FIELDS[what].find((field) => firstProducts.some((product) => product[field] != null)) ?? FIELDS[what][0];

/** The shop works without this menu, so a failure only leaves it for the next page to try again. */
async function showCategories() {
  if (hasCategories) return;
  hasCategories = true;
  const found = await products((records) => records.values(fieldFor("category"))).catch(({ status }) => {
    hasCategories = status === 403;
    return [];
  });
  for (const { value } of found.filter(({ value }) => value !== "")) {
    const { content, parts } = fromTemplate("category", { name: value });
    parts.radio.value = value;
    element("categories").append(content);
    element("categories").hidden = false;
  }
}

async function fetchPage(page) {
  firstProducts ??= (await products((records) => records.list({ limit: PAGE_SIZE }))).items;
  showCategories();
  const { search, category, sort } = Object.fromEntries(new FormData(element("controls")));
  const [sortBy, order] = sort.split(" ");
  const filter = category ? { [fieldFor("category")]: category } : {};
  const query = { search: search.trim(), filter, sort: fieldFor(sortBy), order, page, limit: PAGE_SIZE };
  return products((records) => listWith(records, query, query.search ? { searchFields: SEARCHED } : {}));
}

function priceFrom(offers) {
  const prices = new Set(offers.map(({ price }) => price).filter((price) => price !== null));
  return prices.size > 1 ? `From ${priceText(Math.min(...prices))}` : priceText(...prices);
}

function cardOf(record) {
  const { id, name, category, description, image, offers } = productOf(record);
  const { content, parts } = fromTemplate("product", { name, category, description, price: priceFrom(offers) });
  showImage(parts.image, image);
  parts.link.href = parts.choose.href = `#product/${id}`;
  parts.choose.ariaLabel = `Choose: ${name}`;
  (offers.length > 1 ? parts.add : parts.choose).remove();
  offerOn(parts.add, offers[0]);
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
