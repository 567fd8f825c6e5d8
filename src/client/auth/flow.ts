import { toText } from "../base64url.ts";
import { GatewayError } from "../errors.ts";

// The browser's half of a provider's flow. The verifier waits in `sessionStorage`, so only the tab that began a flow
// can finish it, and a ticket that somebody else sends signs nobody in.

// The client is also compiled without the DOM's types.
declare const window:
  | {
      document?: object;
      location: { hash: string; origin: string; pathname: string; search: string; assign(url: string): void };
      history: { state: unknown; replaceState(state: unknown, unused: string, url: string): void };
      sessionStorage: {
        getItem(name: string): string | null;
        setItem(name: string, text: string): void;
        removeItem(name: string): void;
      };
    }
  | undefined;

type Tab = NonNullable<typeof window>;

function thisTab(): Tab | undefined {
  if (typeof window === "undefined") return undefined;
  return window.document && window;
}

const unavailable = (message: string) => new GatewayError(message, { status: 0, code: "PROVIDER_UNAVAILABLE" });

/**
 * Leaves for the address that `start` gets from the gateway. It is given the challenge, and this page's address
 * without its query. `note` is kept under `name` beside the verifier, and comes back from `takeFlow`.
 */
export async function beginFlow(
  name: string,
  start: (flow: { codeChallenge: string; returnTo: string }) => Promise<{ url: string }>,
  note?: unknown,
): Promise<void> {
  const tab = thisTab();
  if (!tab || !crypto.subtle) throw unavailable("A provider's sign-in needs a browser, on https or localhost.");
  const codeVerifier = toText(crypto.getRandomValues(new Uint8Array(32)));
  const codeChallenge = toText(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(codeVerifier)));
  const { url } = await start({ codeChallenge, returnTo: tab.location.origin + tab.location.pathname });
  try {
    tab.sessionStorage.setItem(name, JSON.stringify({ codeVerifier, note }));
  } catch {
    throw unavailable("A provider's sign-in needs this site to be allowed to store data.");
  }
  tab.location.assign(url);
}

function takeBegun<Note>(tab: Tab, name: string): { codeVerifier: string; note: Note } | null {
  try {
    const text = tab.sessionStorage.getItem(name);
    tab.sessionStorage.removeItem(name);
    return JSON.parse(text ?? "null");
  } catch {
    return null;
  }
}

/**
 * What finishes the flow that has come back to this page, or null if none has. It throws if the flow failed. Either
 * way the fragment has left the address bar and the tab's history by the time it returns.
 */
export function takeFlow<Note = undefined>(name: string): { ticket: string; codeVerifier: string; note: Note } | null {
  const tab = thisTab();
  if (!tab || !/^#(ticket|error)=/.test(tab.location.hash)) return null;
  const { hash, origin, pathname, search } = tab.location;
  tab.history.replaceState(tab.history.state, "", origin + pathname + search);

  const begun = takeBegun<Note>(tab, name);
  // Anybody can write a link with a fragment, so its words are shown only in a tab that was waiting for them.
  if (!begun)
    throw new GatewayError("This sign-in was not begun in this tab. Start again.", {
      status: 0,
      code: "FLOW_NOT_BEGUN",
    });
  const answer = new URLSearchParams(hash.slice(1));
  const ticket = answer.get("ticket");
  if (ticket) return { ticket, ...begun };
  const message = answer.get("error_description") || "The provider did not sign you in.";
  throw new GatewayError(message, { status: 0, code: answer.get("error") || "BAD_GATEWAY" });
}
