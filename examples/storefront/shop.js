import { showAccount } from "./account.js";
import { lines } from "./basket.js";
import { showCatalogue } from "./catalogue.js";
import { showBasket } from "./checkout.js";
import { forgetOrders, showOrders } from "./orders.js";
import { notify } from "./page.js";
import { session } from "./session.js";

/** By the address's `#name`: the section to show, and what fills it. */
const VIEWS = new Map([
  ["catalogue", { section: "catalogue", show: showCatalogue }],
  ["basket", { section: "basket", show: showBasket }],
  ["orders", { section: "orders", show: showOrders }],
  ["sign-in", { section: "account", show: showAccount }],
  ["sign-up", { section: "account", show: showAccount }],
]);

function wantedView() {
  const name = location.hash.slice(1);
  if (!VIEWS.has(name)) return "catalogue";
  if (!session) return name === "orders" ? "sign-in" : name;
  if (VIEWS.get(name).section !== "account") return name;
  const next = lines.length > 0 ? "basket" : "catalogue";
  history.replaceState(null, "", `#${next}`);
  return next;
}

function showView() {
  const name = wantedView();
  const { section, show } = VIEWS.get(name);
  const who = session ? "shopper" : "visitor";
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = part.dataset.for !== who;
  for (const part of document.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== section;
  for (const link of document.querySelectorAll("header a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  forgetOrders();
  show(name);
}

addEventListener("viewchange", showView);
addEventListener("hashchange", () => {
  notify("");
  showView();
});
showView();
