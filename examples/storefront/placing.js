// An order is sent with an idempotency key, and both are kept until the gateway confirms it. The same order then goes
// out under the same key, after a reload too, and the gateway makes it once. Any other order gets a key of its own.
import { lines } from "./basket.js";
import { asShopper, Failure } from "./gateway.js";
import { restore, save } from "./saved.js";
import { session } from "./session.js";

/** `{ key, userId, order }` */
let sent = restore("sent-order");

function remember(value) {
  sent = value;
  save("sent-order", value);
}

/** The order that this shopper sent and got no answer to, if there is one. */
export const unconfirmedOrder = () => (sent && sent.userId === session?.user.id ? sent.order : undefined);

export const wasSent = (order) => JSON.stringify(order) === JSON.stringify(unconfirmedOrder());

/** Not `crypto.randomUUID`, which a page on plain HTTP lacks. */
const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join("-");

/** An outside store may not keep keys. */
async function adviceAfterLostAnswer() {
  const store = await asShopper((gateway) => gateway.call("GET /api/metadata/store")).catch(() => ({}));
  return store.conditions ? "Place it again unchanged: it is made only once." : "Look under My orders first.";
}

/** The shopper's rule fills in `customerId` and `status`, and refuses any field but `items` and `address`. */
export async function placeOrder(order) {
  if (!wasSent(order)) remember({ key: newKey(), userId: session?.user.id, order });
  const { key } = sent;
  try {
    await asShopper((gateway) => gateway.records("orders").create(order, { key }));
  } catch (failure) {
    if (failure.status < 400 || failure.status >= 500) {
      throw new Failure(`The order was not confirmed, but may have arrived. ${await adviceAfterLostAnswer()}`);
    }
    // A 400 shows that the order never arrived, since the repeat of a stored one is not judged again.
    if (failure.status === 400) remember(null);
    throw failure;
  }
}

addEventListener("basketchange", () => lines.length === 0 && remember(null));
