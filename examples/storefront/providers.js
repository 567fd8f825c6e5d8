import { withAuth } from "./gateway.js";
import { go } from "./page.js";
import { restore, save } from "./saved.js";

const VIEW = "view-before-provider";

/** A button for each provider that has a page to go to: an issuer of tokens has none. */
export function providerButtons(providers, verb) {
  return providers
    .filter(({ kind }) => kind !== "jwt")
    .map(({ slug, name }) => {
      const button = Object.assign(document.createElement("button"), { type: "button", value: slug });
      button.textContent = `${verb} ${name}`;
      return button;
    });
}

/** `begin(auth, start)` leaves the shop. The address that it comes back to must be one of the tenant's `returnUrls`. */
export function leaveFor(provider, view, begin) {
  save(VIEW, view);
  return withAuth((auth) => begin(auth, { provider, returnTo: new URL(".", location.href).href }));
}

export const isBackFromProvider = () => /^#(ticket|error)=/.test(location.hash);

/** Finishes the flow and reopens the view that began it. `outcome` is settled, and is that view's to report. */
export async function comeBack() {
  const view = restore(VIEW) ?? "sign-in";
  save(VIEW, null);
  const outcome = withAuth((auth) => auth.finishProvider());
  await outcome.catch(() => {});
  go(view);
  return { view, outcome };
}
