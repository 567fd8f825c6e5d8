import { inLanes, ok } from "../test/support/http.js";
import { startGateway } from "../test/support/runtime.js";
import { createWorkspace, PRODUCTS } from "../test/support/workspace.js";
import { productOf } from "./catalogue.js";

const COUNT = 2000;

/** What the embedded store writes and keeps for one product. */
export async function measureStorage() {
  const gateway = await startGateway();
  try {
    const shop = await createWorkspace(gateway);
    const object = (await gateway.miniflare.getDurableObjectNamespace("EMBEDDED_STORE")).getByName(shop.id);
    let made;
    const steps = {
      create: async () => {
        made = await inLanes(8, COUNT, (index) => shop.record(productOf(index)));
      },
      "change the price": () =>
        inLanes(8, COUNT, (index) => ok(shop.admin.patch(`${PRODUCTS}/${made[index].id}`, { price: 1 }))),
    };
    const rows = [];
    for (const [name, step] of Object.entries(steps)) {
      const before = await object.usage();
      await step();
      const { rowsWritten, bytes } = await object.usage();
      const each = (total) => Math.round(total / COUNT);
      rows.push({
        name,
        "rows written": each(rowsWritten),
        "bytes added": each(bytes - before.bytes),
        "bytes of JSON": JSON.stringify(made[0]).length,
      });
    }
    return rows;
  } finally {
    await gateway.stop();
  }
}
