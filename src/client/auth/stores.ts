import { GatewayError } from "../errors.ts";
import type { Connection } from "../transport.ts";

/** Where a session is kept: anything shaped like `localStorage`, whose methods may also be asynchronous. */
export interface SessionStore {
  getItem(name: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(name: string, text: string): unknown;
  removeItem(name: string): unknown;
  /** Calls `changed` whenever somebody else may have written, until the function that it returns is called. */
  subscribe?(changed: () => void): () => void;
}

type BrowserStorage = "localStorage" | "sessionStorage";

export type KeepSession = BrowserStorage | "memory" | SessionStore;

type Events = Record<"addEventListener" | "removeEventListener", (event: string, listener: () => void) => void>;

// The client is also compiled without the DOM's types.
declare const window: (Record<BrowserStorage, SessionStore> & Events & { document?: object }) | undefined;

/** A tab that was frozen, or in the back-forward cache, has missed its `storage` events. */
const EVENTS = ["storage", "pageshow", "focus"];

function memoryStore(): SessionStore {
  let text: string | null = null;
  return { getItem: () => text, setItem: (_, value) => (text = value), removeItem: () => (text = null) };
}

/** Where the browser refuses storage, a session lasts as long as the page. */
function unlessRefused<Result>(use: () => Result): Result | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}

/** A module that a server also loads has one client for all of its visitors, so that client must stay signed out. */
const serverStore = (storage: BrowserStorage): SessionStore => ({
  getItem: () => null,
  setItem() {
    throw new GatewayError(`${storage} is for browsers. On a server, give each request a client with its own store.`);
  },
  removeItem() {},
});

function browserStore(storage: BrowserStorage): SessionStore {
  // Node and Deno have a `localStorage` too, which the whole process shares.
  if (typeof window === "undefined" || !window.document) return serverStore(storage);
  return {
    getItem: (name) => unlessRefused(() => window[storage].getItem(name)),
    setItem: (name, text) => unlessRefused(() => window[storage].setItem(name, text)),
    removeItem: (name) => unlessRefused(() => window[storage].removeItem(name)),
    subscribe(changed) {
      for (const event of EVENTS) window.addEventListener(event, changed);
      return () => {
        for (const event of EVENTS) window.removeEventListener(event, changed);
      };
    },
  };
}

export function storeFor(choice: KeepSession = "memory"): SessionStore {
  if (choice === "memory") return memoryStore();
  if (choice === "localStorage" || choice === "sessionStorage") return browserStore(choice);
  if (typeof choice?.getItem === "function") return choice;
  throw new GatewayError('keepSession must be "localStorage", "sessionStorage", "memory" or a store.');
}

/** Shops that share an origin must not share a session. No key but a public one may be written down. */
export function storedNameOf({ url, tenant, credential }: Connection): string {
  const shop = tenant ?? (credential?.startsWith("fyso_pk_") ? credential : "");
  return `fyso-session:${String(url).replace(/\/+$/, "")}/${shop}`;
}
