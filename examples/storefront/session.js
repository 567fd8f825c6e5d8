/** The client's `auth.session`: `{ token, user }`, or null for a visitor. Undefined until the client has loaded. */
export let session;

export function setSession(value, change) {
  session = value;
  dispatchEvent(new CustomEvent("sessionchange", { detail: change }));
}
