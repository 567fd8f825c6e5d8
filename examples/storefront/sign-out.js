import { setLines } from "./basket.js";
import { withAuth } from "./gateway.js";
import { element, go, notify } from "./page.js";
import { session } from "./session.js";

const ENDED = "Your session has ended. Please sign in again; your basket is kept.";

const NOTICES = {
  "signed-in": "",
  "signed-out": "You are signed out.",
  "ended-elsewhere": "You were signed out in another tab.",
  expired: ENDED,
  revoked: ENDED,
};

let lastUserId;

addEventListener("sessionchange", ({ detail: change }) => {
  if (change in NOTICES) notify(NOTICES[change]);
  // An address that was typed before a session ended is kept for the same shopper alone.
  if (session && lastUserId && session.user.id !== lastUserId) element("checkout").reset();
  lastUserId = session?.user.id ?? lastUserId;
});

/** The client forgets the token at once, whether or not the gateway can be told to end it. */
async function signOut() {
  setLines([]);
  element("checkout").reset();
  go("catalogue");
  await withAuth((auth) => auth.signOut()).catch(() =>
    notify("You are signed out here, but the shop did not confirm it. Sign in again to end it under Account."),
  );
}

element("sign-out").addEventListener("click", signOut);
element("forget-guest").addEventListener("click", () => {
  if (confirm("Your orders will still be delivered, but you cannot see them here again.")) signOut();
});
