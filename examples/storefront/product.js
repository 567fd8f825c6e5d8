// What the shop reads from a product's record. Each value has the demo's name first, and then that of Shopify's file.
import config from "./config.js";
import { asText } from "./page.js";

export const FIELDS = {
  name: ["name", "title"],
  category: ["category", "type", "tags"],
  price: ["price", "variant_price"],
  image: ["image", "variant_image", "image_src"],
};

export const SEARCHED = [...FIELDS.name, ...FIELDS.category, "description", "body_html"];

const read = (record, fields) => fields.map((field) => record[field]).find((value) => value != null && value !== "");

/** A parsed document runs no script and loads nothing, and only its text is kept. */
function textOfHtml(html) {
  const { body } = new DOMParser().parseFromString(asText(html), "text/html");
  for (const code of body.querySelectorAll("script, style")) code.remove();
  for (const block of body.querySelectorAll("p, br, li, div, td, h1, h2, h3, h4")) block.after(" ");
  return body.textContent.trim();
}

/** A path is on the gateway, as it is for the panel. */
function imageOf(fields, record) {
  const url = asText(read(record, fields));
  if (url.startsWith("/")) return config.gatewayUrl + url;
  return /^https?:\/\//i.test(url) ? url : "";
}

/** Stock that nobody counts never runs out. */
function isSoldOut({ stock, variant_inventory_tracker, variant_inventory_policy, variant_inventory_qty }) {
  const isTracked = variant_inventory_tracker && variant_inventory_policy !== "continue";
  const left = isTracked ? variant_inventory_qty : stock;
  return typeof left === "number" && left <= 0;
}

const optionsOf = (record, part) =>
  [1, 2, 3]
    .map((number) => asText(record[`option${number}_${part}`]))
    .filter(Boolean)
    .join(" / ");

/** Shopify gives a product without options one variant, "Default Title". */
const variantName = (variant) => asText(variant.name) || optionsOf(variant, "value").replace(/^Default Title$/, "");

function offerOf(record, product, variant) {
  const price = read(record, FIELDS.price) ?? read(product, FIELDS.price);
  return {
    productId: product.id,
    variant,
    name: asText(read(product, FIELDS.name)),
    price: typeof price === "number" ? price : null,
    image: imageOf(FIELDS.image, record) || imageOf(["image", "image_src"], product),
    isSoldOut: isSoldOut(record),
  };
}

/** `offers` are what can go into a basket: one for each variant, or else one for the product itself. */
export function productOf(record) {
  const variants = (Array.isArray(record.variants) ? record.variants : []).filter(Boolean);
  const offers = variants.map((variant) => offerOf(variant, record, variantName(variant) || undefined));
  if (offers.length === 0) offers.push(offerOf(record, record));
  return {
    id: record.id,
    name: offers[0].name,
    category: asText(read(record, FIELDS.category)),
    description: asText(record.description) || textOfHtml(record.body_html),
    image: offers[0].image,
    optionName: optionsOf(record, "name") || "Option",
    offers,
  };
}

export const titleOf = ({ name, variant }) => (variant ? `${name} (${asText(variant)})` : name);
