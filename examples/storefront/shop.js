import config from "./config.js";

const PAGE_SIZE = 6;
const TYPING_PAUSE_MS = 300;

// A public key is no secret, so another one can be tried with ?key=fyso_pk_…
const publicKey = new URLSearchParams(location.search).get("key") ?? config.publicKey;
const money = new Intl.NumberFormat("en", { style: "currency", currency: "EUR" });
const element = (id) => document.getElementById(id);

let page = 1;
let latestRequest = 0;
let waiting;
let typing;

function fetchProducts() {
  const controls = new FormData(element("controls"));
  const [sort, order] = controls.get("sort").split(" ");
  const query = new URLSearchParams({ search: controls.get("search").trim(), sort, order, page, limit: PAGE_SIZE });
  return fetch(`${config.gatewayUrl}/api/entities/products/records?${query}`, {
    headers: { "X-Public-Key": publicKey },
  });
}

function cardOf(product) {
  const card = element("product").content.cloneNode(true);
  const shown = { ...product, price: typeof product.price === "number" ? money.format(product.price) : "" };
  // As text, never as HTML: a record holds whatever somebody wrote into it.
  for (const slot of card.querySelectorAll("[data-field]")) slot.textContent = shown[slot.dataset.field] ?? "";
  return card;
}

function show({ items = [], total = 0, totalPages = 0 }, problem = "") {
  element("problem").hidden = !problem;
  element("problem-text").textContent = problem;
  element("retry").disabled = false;
  element("products").replaceChildren(...items.map(cardOf));
  element("position").textContent = problem ? "" : total ? `Page ${page} of ${totalPages}` : "No products match.";
  element("previous").disabled = page <= 1 || Boolean(problem);
  element("next").disabled = page >= totalPages;
}

/** `Retry-After` says how many seconds are left until a request can pass again. */
function showWait(seconds) {
  const [unit, length] = seconds > 7200 ? ["hour", 3600] : seconds > 120 ? ["minute", 60] : ["second", 1];
  const wait = new Intl.RelativeTimeFormat("en").format(Math.ceil(seconds / length), unit);
  show({}, `The shop is busy right now. Please try again ${wait}.`);
  element("retry").disabled = true;
  waiting = setTimeout(() => show({}, "You can try again now."), seconds * 1000);
}

async function load(wantedPage) {
  page = wantedPage;
  const request = ++latestRequest;
  // When the browser blocks an answer from an origin that is not allowed, the page sees only a failed fetch.
  const response = await fetchProducts().catch(() => undefined);
  const body = await response?.json().catch(() => undefined);
  if (request !== latestRequest) return;

  clearTimeout(waiting);
  if (body?.success) show(body.data);
  else if (response?.status === 429) showWait(Number(response.headers.get("Retry-After")));
  else if (body) show({}, `The catalogue could not be loaded (${response.status}). ${body.error.message}`);
  else show({}, "The catalogue could not be reached. The gateway is down, or the key does not allow this origin.");
}

function searchAfter(ms) {
  clearTimeout(typing);
  typing = setTimeout(() => load(1), ms);
}

element("controls").addEventListener("input", ({ target }) =>
  searchAfter(target.name === "search" ? TYPING_PAUSE_MS : 0),
);
element("controls").addEventListener("submit", (event) => {
  event.preventDefault();
  searchAfter(0);
});
element("previous").addEventListener("click", () => load(page - 1));
element("next").addEventListener("click", () => load(page + 1));
element("retry").addEventListener("click", () => load(page));
load(1);
