import { expect, test } from "vitest";
import { fileOf, runCommand } from "../../support/file-commands.js";
import { json } from "../../support/store.js";
import { useGateway } from "../../support/suite.js";

const { shop, store } = await useGateway({ outsideStore: true });

/** A store without dates or ETags. It indents a single record, and gives its fields in another order than its export. */
function serve(records, { duringImport }) {
  store.answer = (response) => {
    const { method, url } = store.requests.at(-1);
    const [, route, id] = url.match(/\/products\/(\w+)\/?(\w*)/) ?? [];
    const answer = (data) => json({ success: true, data })(response);
    if (route === "export") return answer([...records.values()]);
    if (route === "import") {
      duringImport();
      return answer({ created: 0, updated: 1 });
    }
    if (!records.has(id)) return json({ success: false }, 404)(response);
    if (method === "DELETE") return answer(records.delete(id) && { id });
    const data = Object.fromEntries(Object.entries(records.get(id)).reverse());
    response.writeHead(200, { "Content-Type": "application/json" });
    response.end(JSON.stringify({ success: true, data }, null, 2));
  };
}

test("pruning keeps what changed during the import, though the store has no updatedAt to tell it by", async () => {
  const product = (id) => [id, { id, sku: id, name: "Tea cup", sizes: [{ ml: 200 }] }];
  const records = new Map(["listed", "stale", "respaced", "resized", "extended"].map(product));
  serve(records, {
    duringImport() {
      records.get("respaced").name = "Teacup";
      records.get("resized").sizes[0].ml = 250;
      records.get("extended").note = null;
    },
  });
  const file = fileOf("sku,name\nlisted,Mug\n");
  const { stderr } = await runCommand(shop.admin, ["import", file, "--entity=products", "--key=sku", "--prune"]);
  expect([stderr, ...records.keys()]).toEqual(["", "listed", "respaced", "resized", "extended"]);
});
