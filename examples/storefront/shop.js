import { finishLink, forgetAccount, showAccount } from "./account.js";
import { lines } from "./basket.js";
import { showCatalogue } from "./catalogue.js";
import { resumeOrder, showBasket } from "./checkout.js";
import { loadClient } from "./client.js";
import { offerToGuests } from "./guest.js";
import { forgetOrders, showOrders } from "./orders.js";
import { notify } from "./page.js";
import { showProduct } from "./product-page.js";
import { comeBack, isBackFromProvider } from "./providers.js";
import { whoIsHere } from "./session.js";
import { finishProvider, showSignIn } from "./sign-in.js";
import "./sign-out.js";

const WITH_ORDERS = ["shopper", "guest"];
const WITHOUT_ACCOUNT = ["visitor", "guest"];

function showCheckout() {
  showBasket();
  resumeOrder();
  if (lines.length > 0) offerToGuests();
}

/** By the address's `#name`: the section to show, what fills it, and whom it is for, if not for everybody. */
const VIEWS = new Map([
  ["catalogue", { section: "catalogue", show: showCatalogue }],
  ["product", { section: "product", show: showProduct }],
  ["basket", { section: "basket", show: showCheckout }],
  ["orders", { section: "orders", show: showOrders, only: WITH_ORDERS }],
  ["account", { section: "account", show: showAccount, only: ["shopper"] }],
  ["sign-in-again", { section: "sign-in", show: showSignIn, only: ["shopper"] }],
  ["sign-in", { section: "sign-in", show: showSignIn, only: WITHOUT_ACCOUNT }],
  ["sign-up", { section: "sign-in", show: showSignIn, only: WITHOUT_ACCOUNT }],
  ["forgot-password", { section: "sign-in", show: showSignIn, only: WITHOUT_ACCOUNT }],
]);

let shown;

/** Nothing, while it is not yet known who is there and the view depends on that. */
function wantedView(who) {
  if (isBackFromProvider()) return undefined;
  const [name] = location.hash.slice(1).split("/");
  if (!VIEWS.has(name)) return "catalogue";
  const { only } = VIEWS.get(name);
  if (!only || only.includes(who)) return name;
  if (who !== "shopper") return who && "sign-in";
  const next = lines.length > 0 ? "basket" : "catalogue";
  history.replaceState(null, "", `#${next}`);
  return next;
}

function showView({ type } = {}) {
  const who = whoIsHere();
  const name = wantedView(who);
  const { section, show, only } = VIEWS.get(name) ?? {};
  for (const part of document.querySelectorAll("[data-for]")) part.hidden = !part.dataset.for.split(" ").includes(who);
  for (const part of document.querySelectorAll("[data-view]")) part.hidden = part.dataset.view !== section;
  for (const link of document.querySelectorAll("header a")) link.ariaCurrent = link.hash === `#${name}` ? "page" : null;
  if (type === "sessionchange" && name === shown && !only?.includes("shopper")) return;
  shown = name;
  forgetOrders();
  forgetAccount();
  show?.(name);
}

async function openAddress() {
  showView();
  if (!isBackFromProvider()) return;
  const { view, outcome } = await comeBack();
  await (view === "account" ? finishLink(outcome) : finishProvider(outcome));
}

addEventListener("viewchange", showView);
addEventListener("sessionchange", showView);
addEventListener("sessionchange", resumeOrder);
addEventListener("hashchange", () => {
  notify("");
  openAddress();
});
openAddress();
// If this fails, the first view that needs the gateway says so.
loadClient().catch(() => {});
