import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { Client } from "fyso-gateway/client";
import { expect, test } from "vitest";
import { handleNewOrders } from "../../../examples/server/orders.js";
import { declareEntities } from "../../../src/cli/dev/demo/declarations.ts";
import { ROOT } from "../../support/bundle.js";
import { ok } from "../../support/http.js";
import { useGateway } from "../../support/suite.js";

const { gateway, shop } = await useGateway({ vars: { ACCESS_LEASE_MS: "0" } });
const { url } = gateway.visitor;

const page = readFileSync(join(ROOT, "docs/server.md"), "utf8");
const [MAKE_KEY, RUN] = [...page.matchAll(/^```sh\n(.*?)^```/gms)].map(([, code]) => code);

async function paste(script, vars) {
  const env = { ...process.env, no_proxy: "*", FORCE_COLOR: "0", FYSO_API_URL: url, ...vars };
  return (await promisify(execFile)("bash", ["-c", script], { env, cwd: ROOT })).stdout;
}

/** The demo's declarations, and the key that the page makes. */
async function openShop() {
  const { key: FYSO_API_KEY } = await shop.apiKey();
  const owner = new Client({ url, credential: FYSO_API_KEY });
  await declareEntities(owner);
  const credential = await paste(`${MAKE_KEY}printf %s "$SERVER_KEY"`, { FYSO_API_KEY });
  const round = (fetch) => handleNewOrders(new Client({ url, credential, fetch }), () => {});
  return { credential, round, orders: owner.records("orders"), products: owner.records("products") };
}

const line = (productId, quantity, variant) => ({ productId, quantity, variant });
const orderOf = (id, ...items) => ({ id, status: "new", address: "1 High Street", items });

const PRODUCTS = [
  {
    id: "blanket",
    name: "Blanket",
    price: 95,
    published: true,
    variants: [
      { name: "Single", stock: 5 },
      { name: "Double", price: 120.1, stock: 5 },
    ],
  },
  { id: "mug", name: "Mug", price: 0.1, cost_price: 4, stock: 4, published: true },
];

/** The second order gets its blanket before it turns out that the first has left too few mugs. */
const ORDERS = [
  orderOf("first", line("mug", 1), line("blanket", 2, "Double"), line("mug", 2)),
  orderOf("second", line("blanket", 1, "Single"), line("mug", 2)),
];
const OUTCOME = {
  orders: ["accepted 240.5", "rejected There is not enough of Mug in stock."],
  stock: [5, 3, 1],
  holds: [],
};

const fill = (orders = ORDERS, products = PRODUCTS) =>
  Promise.all(
    Object.entries({ orders, products }).map(([entity, records]) =>
      ok(shop.admin.post(`/api/entities/${entity}/import`, { records, replace: true })),
    ),
  );

async function outcome() {
  const [orders, products] = await Promise.all(
    ["orders", "products"].map(async (entity) => (await ok(shop.admin.get(`/api/entities/${entity}/records`))).items),
  );
  return {
    orders: orders.map(({ status, total, note }) => `${status} ${total ?? note ?? ""}`.trim()),
    stock: products.flatMap((product) => product.variants ?? [product]).map(({ stock }) => stock),
    holds: products.flatMap(({ holds }) => holds ?? []),
  };
}

/** The methods of the requests of a round that nothing disturbs. */
async function undisturbed(round) {
  const methods = [];
  await fill();
  await round((url, init) => {
    methods.push(init.method);
    return fetch(url, init);
  });
  expect(await outcome()).toEqual(OUTCOME);
  return methods;
}

/** A `fetch` whose request number `index` is left to `disturb`. */
function at(index, disturb) {
  let count = 0;
  return (url, init) => (count++ === index ? disturb(() => fetch(url, init)) : fetch(url, init));
}

/** A killed script sends nothing more and sees no error, so its request simply never returns. */
const killAt = (round, index, isSent) =>
  new Promise((killed, failed) => {
    const hang = async (send) => {
      if (isSent) await (await send()).text();
      killed();
      return new Promise(() => {});
    };
    round(at(index, hang)).then(() => failed(new Error(`There was no request ${index}.`)), failed);
  });

test("the page's commands handle the orders, with a key that can do little else", async () => {
  const { credential } = await openShop();
  await fill();
  expect(await paste(RUN, { SERVER_KEY: credential })).toBe(
    "Order first is accepted: 240.5\nOrder second is rejected: There is not enough of Mug in stock.\n",
  );
  expect(await outcome()).toEqual(OUTCOME);
  expect(await paste(RUN, { SERVER_KEY: credential })).toBe("There are no new orders.\n");
  await expect(paste(RUN, { SERVER_KEY: "wrong" })).rejects.toMatchObject({ code: 1 });

  const server = new Client({ url, credential });
  expect(await server.records("orders").get("first")).not.toHaveProperty("address");
  expect(await server.records("products").get("mug")).not.toHaveProperty("cost_price");
  await expect(server.records("products").update("mug", { price: 0 })).rejects.toMatchObject({ status: 403 });
  await expect(server.records("orders").delete("first")).rejects.toMatchObject({ status: 403 });
});

test("killed before any request or after any write, it does the rest once", async () => {
  const { round } = await openShop();
  const methods = await undisturbed(round);
  expect(methods.filter((method) => method === "PATCH")).toHaveLength(7);
  for (const [index, method] of methods.entries()) {
    for (const isSent of method === "GET" ? [false] : [false, true]) {
      await fill();
      await killAt(round, index, isSent);
      await round();
      expect(await outcome(), `request ${index}, sent: ${isSent}`).toEqual(OUTCOME);
    }
  }
}, 300_000);

test("overtaken by a second copy before any request, it does nothing twice", async () => {
  const { round } = await openShop();
  for (const index of (await undisturbed(round)).keys()) {
    await fill();
    await round(at(index, (send) => round().then(send)));
    expect(await outcome(), `request ${index}`).toEqual(OUTCOME);
  }
});

test("three copies at once sell exactly what there is", async () => {
  const { round } = await openShop();
  await fill(
    Array.from({ length: 6 }, (_, index) => orderOf(`order-${index}`, line("mug", 1), line("blanket", 1, "Single"))),
  );
  await Promise.all([round(), round(), round()]);
  await round();
  const { orders, ...rest } = await outcome();
  expect(orders.map((order) => order.split(" ")[0]).sort()).toEqual([
    ...Array(4).fill("accepted"),
    "rejected",
    "rejected",
  ]);
  expect(rest).toEqual({ stock: [1, 5, 0], holds: [] });
});

test.each([
  ["edits", (orders) => orders.update("first", { items: [line("blanket", 1, "Single")] }), ["accepted 95"], [4, 5, 4]],
  ["cancels", (orders) => orders.update("first", { status: "cancelled" }), ["cancelled"], [5, 5, 4]],
  ["deletes", (orders) => orders.delete("first"), [], [5, 5, 4]],
])("held stock comes back if the owner %s the order meanwhile", async (_, change, expected, stock) => {
  const { round, orders } = await openShop();
  await fill([ORDERS[0]]);
  await round(async (url, init) => {
    if (init.method === "PATCH" && url.includes("/orders/")) {
      expect((await outcome()).stock).toEqual([5, 3, 1]);
      await change(orders);
    }
    return fetch(url, init);
  });
  await round();
  expect(await outcome()).toEqual({ orders: expected, stock, holds: [] });
});

test("orders that cannot be filled say why, and keep no other waiting", async () => {
  const { round, orders } = await openShop();
  const unreadable = "rejected The order's items cannot be read.";
  const cases = [
    ["lol", unreadable],
    [[line("mug", -1)], unreadable],
    [[line("../mug", 1)], unreadable],
    [[line("missing", 1)], "rejected A product is no longer available."],
    [[line("draft", 1)], "rejected A product is no longer available."],
    [[line("blanket", 1)], "rejected Blanket does not come in that variant."],
    [[line("mug", 1, "Large")], "rejected Mug does not come in that variant."],
    [[line("sample", 1)], "rejected Sample has no price."],
    [[line("broken", 1)], "new"],
    [[line("card", 99)], "accepted 198"],
  ];
  await fill(
    cases.map(([items], index) => ({ id: `order-${index}`, status: "new", items })),
    [
      ...PRODUCTS,
      { id: "draft", name: "Draft", price: 1, stock: 1 },
      { id: "sample", name: "Sample", stock: 1, published: true },
      { id: "broken", name: "Broken", price: 1, stock: 2.5, published: true },
      { id: "card", name: "Card", price: 2, published: true },
    ],
  );
  await expect(round()).rejects.toThrow(/^order-8 was refused: .*stock/);
  expect(await outcome()).toEqual({
    orders: cases.map(([, result]) => result),
    stock: [5, 5, 4, 1, 1, 2.5, undefined],
    holds: [],
  });

  await orders.update("order-8", { status: "cancelled" });
  await orders.update("order-9", { status: "new" });
  await round();
  expect((await orders.get("order-9")).status).toBe("new");
});
