import { withAuth } from "./gateway.js";
import { attempt, element } from "./page.js";

/** Shows a visitor the way to order without an account, and a guest the way to get one, if the shop has them. */
export async function offerToGuests() {
  const methods = await withAuth((auth) => auth.methods()).catch(() => ({}));
  element("as-guest").hidden = !methods.guest;
  element("keep-orders").hidden = !methods.registration;
}

element("as-guest").addEventListener("click", () =>
  attempt(element("ways-to-order"), async () => {
    await withAuth((auth) => auth.signInAsGuest());
    element("address").focus();
  }),
);
