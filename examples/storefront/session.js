import { restore, save } from "./saved.js";

/** What signing in answered, `{ token, user }`, or null for a visitor. */
export let session = restore("session");

export function setSession(value) {
  session = value;
  save("session", value);
  dispatchEvent(new Event("viewchange"));
}
