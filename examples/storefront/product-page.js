import { offerOn } from "./basket.js";
import { browse, findProduct } from "./gateway.js";
import { element, fromTemplate, priceText, showImage } from "./page.js";
import { productOf } from "./product.js";

let latestRequest = 0;

function detailsOf({ name, category, description, optionName, offers }) {
  const { content, parts } = fromTemplate("product-details", { name, category, description, optionName });
  parts.choice.hidden = !offers[0].variant;
  parts.variant.append(
    ...offers.map(({ variant, isSoldOut }) => new Option(isSoldOut ? `${variant} (sold out)` : variant)),
  );
  parts.variant.selectedIndex = Math.max(
    0,
    offers.findIndex(({ isSoldOut }) => !isSoldOut),
  );

  function showChosen() {
    const offer = offers[parts.variant.selectedIndex];
    parts.price.textContent = priceText(offer.price);
    showImage(parts.image, offer.image);
    offerOn(parts.add, offer);
  }
  parts.variant.addEventListener("change", showChosen);
  showChosen();
  return content;
}

/** The page at `#product/ID`. */
export async function showProduct() {
  const request = ++latestRequest;
  const [problem, details] = [element("product-problem"), element("product-page")];
  problem.textContent = "";
  details.replaceChildren();
  scrollTo(0, 0);
  try {
    const record = await findProduct(location.hash.split("/")[1] ?? "", browse);
    if (request !== latestRequest) return;
    if (record) details.replaceChildren(detailsOf(productOf(record)));
    else problem.textContent = "This product is not available.";
  } catch ({ message }) {
    if (request === latestRequest) problem.textContent = message;
  }
}
