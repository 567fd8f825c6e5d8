import type { Client } from "../../../client/index.ts";
import { hidesDrafts, storefrontIn } from "./roles.ts";

type Product = [name: string, category: string, price: number, costPrice: number, description: string];

const products: Product[] = [
  ["Red mug", "Kitchen", 12, 4.1, "Stoneware, 350 ml, glazed by hand."],
  ["Blue mug", "Kitchen", 12, 4.3, "Stoneware, 350 ml, in a deep cobalt."],
  ["Espresso cups", "Kitchen", 22, 8.15, "A set of four, with thick walls."],
  ["Salt and pepper mills", "Kitchen", 38, 15.2, "Beech, with ceramic burrs."],
  ["Olive wood board", "Kitchen", 45, 19.75, "Cut from one piece, 40 cm long."],
  ["Café press", "Kitchen", 34, 13.6, "Double-walled steel, for four cups."],
  ["Dot grid notebook", "Desk", 9.5, 2.85, "A5, 160 pages, lies flat."],
  ["Brass pen", "Desk", 28, 10.4, "Darkens with use. Takes common refills."],
  ["Desk lamp", "Desk", 79, 33.9, "Warm, dimmable, with a jointed arm."],
  ["Cork desk mat", "Desk", 24, 7.7, "Room for a keyboard and a mug."],
  ["Wool blanket", "Home", 95, 41.3, "Lambswool in a herringbone weave."],
  ["Linen cushion", "Home", 32, 11.9, "Washed linen, 45 cm square."],
  ["Beeswax candles", "Home", 14, 5.25, "A pair, eight hours each."],
  ["Glass vase", "Home", 26, 9.35, "Recycled glass with a green tint."],
  ["Canvas tote", "Outdoors", 18, 6.05, "Heavy cotton, with an inside pocket."],
  ["Steel bottle", "Outdoors", 27, 9.8, "Keeps a drink cold for a day."],
  ["Picnic rug", "Outdoors", 58, 24.45, "Waxed underneath, with a carry strap."],
  ["Enamel plate", "Outdoors", 8, 2.6, "White with a blue rim."],
];

const drafts: Product[] = [
  ["Copper kettle", "Kitchen", 89, 37.5, "Tinned inside, with a wooden handle."],
  ["Walnut pen tray", "Desk", 19, 6.4, "Oiled, with room for three pens."],
];

/** A variant without a price has its product's. */
const variantsByProduct: Record<string, { name: string; price?: number; stock: number }[]> = {
  "Wool blanket": [
    { name: "Single", stock: 12 },
    { name: "Double", price: 135, stock: 8 },
  ],
  "Linen cushion": [
    { name: "Sand", stock: 10 },
    { name: "Moss", stock: 10 },
    { name: "Ink", stock: 0 },
  ],
  "Steel bottle": [
    { name: "500 ml", stock: 10 },
    { name: "750 ml", price: 32, stock: 10 },
  ],
};

/** The build puts `images/` among the gateway's own files, so the path holds on every port. */
const imageOf = (name: string) => `/admin/demo/${name.toLowerCase().replace("é", "e").replaceAll(" ", "-")}.svg`;

const contacts = [
  { name: "Wholesale desk", email: "wholesale@example.com", kind: "customer" },
  { name: "Pottery workshop", email: "pottery@example.com", kind: "supplier" },
  { name: "Parcel service", email: "parcels@example.com", kind: "supplier" },
];

const recordsOf = (rows: Product[], published: boolean) =>
  rows.map(([name, category, price, cost_price, description]) => ({
    name,
    category,
    price,
    cost_price,
    description,
    published,
    image: imageOf(name),
    ...(variantsByProduct[name] ? { variants: variantsByProduct[name] } : { stock: 20 }),
  }));

/** Fills each entity that does not exist yet. Drafts are added only where the storefront's role hides them. */
export async function ensureRecords(operator: Client, { onlyIfEmpty }: { onlyIfEmpty: boolean }): Promise<void> {
  const [entities, roles] = await Promise.all([operator.call("GET /api/entities"), operator.list("GET /api/roles")]);
  if (onlyIfEmpty && entities.length > 0) return;
  const hidden = hidesDrafts(storefrontIn(roles)) ? recordsOf(drafts, false) : [];
  for (const [entity, records] of Object.entries({ products: [...recordsOf(products, true), ...hidden], contacts })) {
    if (entities.some(({ name }) => name === entity)) continue;
    for (const record of records) await operator.records(entity).create(record);
  }
}
