import { OWN_FIELDS } from "../../rules/values.ts";
import type { Column, Part } from "../plan.ts";
import { snakeCase } from "../reading/columns.ts";

// A column's part follows from its name and never from its cells, so that every import of a catalogue has one shape.

const NAMES: [Part, RegExp][] = [
  ["image", /^(?:image_(?:src|position|alt_text)|product_image_url)$/],
  ["rowImage", /^image(?:_url)?$/],
  ["variant", /^(?:variant_.+|option\d_value)$/],
  ["product", /^(?:handle|url_handle|title|body_html|description|vendor|type|tags|status|gift_card)$/],
  [
    "product",
    /^(?:published(?:_on_online_store)?|option\d_(?:name|linked_to)|(?:seo|product)_.+|.+_product_metafields_.+)$/,
  ],
];

const partNamed = (name: string) => NAMES.find(([, pattern]) => pattern.test(name))?.[0];

/** A renamed column keeps the part of its header, unless its new name has one. */
export function partOf({ header, field }: Column, key: string): Part {
  if (field === key || OWN_FIELDS.includes(field)) return "product";
  return partNamed(field) ?? partNamed(snakeCase(header)) ?? "other";
}

/** If these are the columns of Shopify's product file, the one that its rows are grouped by. */
export function shopifyHandle(columns: Column[]): Column | undefined {
  const named = (pattern: RegExp) =>
    columns.find(({ header, type }) => type !== "skip" && pattern.test(snakeCase(header)));
  return named(/^(?:option1_value|variant_(?:sku|price)|image_src)$/) && named(/^(?:url_)?handle$/);
}
