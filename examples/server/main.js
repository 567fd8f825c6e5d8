// Prices new orders, lowers stock and marks them. The manual is docs/server.md.
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "fyso-gateway/client";
import { handleNewOrders } from "./orders.js";

const PAUSE_MS = 5000;

const { FYSO_API_URL: url, SERVER_KEY: credential } = process.env;
const flags = process.argv.slice(2);
const isOnce = flags.includes("--once");
if (!url || !credential || flags.some((flag) => flag !== "--once")) {
  console.error("Usage: FYSO_API_URL=… SERVER_KEY=… node examples/server/main.js [--once]");
  process.exit(2);
}
const gateway = new Client({ url: url.replace(/\/api\/?$/, ""), credential });

if (!isOnce) console.log(`Looking for new orders every ${PAUSE_MS / 1000} seconds. Ctrl-C stops it.`);
for (;;) {
  try {
    const { conditions } = await gateway.call("GET /api/metadata/store");
    if (!conditions) throw new Error("The store is not known to judge If-Match: see RECORD_STORE_CONDITIONS.");
    const found = await handleNewOrders(gateway, console.log);
    if (isOnce && found === 0) console.log("There are no new orders.");
  } catch (error) {
    // A failure is no different from a kill: the next round goes on from what is stored.
    console.error(error.message);
    process.exitCode = 1;
  }
  if (isOnce) break;
  await sleep(PAUSE_MS);
}
