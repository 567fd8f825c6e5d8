/** The client's `auth.session`: `{ token, user }`, or null for a visitor. Undefined until the client has loaded. */
export let session;

export function setSession(value, change) {
  session = value;
  dispatchEvent(new CustomEvent("sessionchange", { detail: change }));
}

/** "shopper", "guest" or "visitor", once that is known. */
export function whoIsHere() {
  if (!session) return session === null ? "visitor" : undefined;
  return session.isGuest ? "guest" : "shopper";
}

/** A user without an email address has a stand-in for one, which is not for showing. */
export const emailOf = ({ email }) => (email?.endsWith("@users.invalid") ? "" : (email ?? ""));
