import {
  changeBetween,
  type Kept,
  parseKept,
  type Session,
  type SessionChange,
  type SessionListener,
  timeLeft,
  toKept,
} from "./session.ts";
import type { SessionStore } from "./stores.ts";

/** A timer of more than 24 days fires at once, and any timer stands still while the device sleeps. */
const LONGEST_WAIT_MS = 60_000;

const ignore = () => {};

/** Holds one client's session, in step with its store and the clock. Unless somebody listens, nothing runs by itself. */
export class Keeper {
  /** Hears of each change at once, and is asked to load as the clock is watched. */
  observer?: { noteChange(change: SessionChange): void; load(): Promise<unknown> };
  readonly #store: SessionStore;
  readonly #name: string;
  readonly #listeners = new Set<SessionListener>();
  #kept: Kept | null = null;
  /** Only a change of the store's text is news, so a store that cannot show a write does not undo it. */
  #lastRead: string | null = null;
  #writes = 0;
  #timer?: ReturnType<typeof setTimeout>;
  #unsubscribe?: () => void;

  constructor(store: SessionStore, name: string) {
    this.#store = store;
    this.#name = name;
  }

  /** Without waiting for an asynchronous store. */
  get session(): Session | null {
    this.#look();
    return this.#kept?.session ?? null;
  }

  async load(): Promise<Session | null> {
    await this.#refresh();
    return this.#kept?.session ?? null;
  }

  async loadKept(): Promise<Kept | null> {
    await this.#refresh();
    return this.#kept;
  }

  /** Starts with the other's session, and then goes its own way. */
  continueFrom(other: Keeper): void {
    this.#kept = other.#kept;
  }

  /** `person` is the outside user whom the session follows. */
  async start(session: Session, person?: string): Promise<Session> {
    const kept = toKept(session, person);
    await this.#keep(kept, changeBetween(this.#kept, kept) === "renewed" ? "renewed" : "signed-in");
    return kept.session;
  }

  // The next two name their token, since an answer may come after its session has been replaced.

  async update(token: string, user: Session["user"]): Promise<void> {
    await this.#refresh();
    if (this.#kept?.session.token !== token) return;
    const kept = { ...this.#kept, session: { ...this.#kept.session, user } };
    if (JSON.stringify(kept) !== JSON.stringify(this.#kept)) await this.#keep(kept, "updated");
  }

  async end(token: string, change: SessionChange): Promise<void> {
    await this.#refresh();
    if (this.#kept?.session.token === token) await this.#forget(change);
  }

  listen(listener: SessionListener): () => void {
    this.#look();
    if (this.#listeners.size === 0) this.#unsubscribe = this.#store.subscribe?.(() => this.#look());
    const own: SessionListener = (session, change) => listener(session, change);
    this.#listeners.add(own);
    this.#watchClock();
    return () => {
      if (this.#listeners.delete(own) && this.#listeners.size === 0) this.#unsubscribe?.();
      this.#watchClock();
    };
  }

  /** A store's failure is left for the next request to report. */
  #look(): void {
    this.#refresh().catch(ignore);
  }

  /** With a synchronous store, this has taken effect by the time it returns. */
  async #refresh(): Promise<void> {
    const writes = this.#writes;
    const read = this.#store.getItem(this.#name);
    const text = (typeof read === "object" && read !== null ? await read : read) ?? null;
    if (writes === this.#writes && text !== this.#lastRead) this.#adopt(text);
    if (this.#kept && timeLeft(this.#kept) <= 0) await this.#forget("expired");
  }

  #adopt(text: string | null): void {
    this.#lastRead = text;
    const [before, found] = [this.#kept, parseKept(text)];
    if (JSON.stringify(found) === JSON.stringify(before)) return;
    if (found && timeLeft(found) > 0) {
      this.#set(found, changeBetween(before, found));
    } else if (before) {
      this.#set(null, timeLeft(before) > 0 ? "ended-elsewhere" : "expired");
    }
  }

  /** A session that the store refuses is not used. */
  async #keep(kept: Kept, change: SessionChange): Promise<void> {
    const writes = ++this.#writes;
    await this.#store.setItem(this.#name, JSON.stringify(kept));
    if (change === "updated" && writes !== this.#writes) return;
    this.#writes++;
    if (JSON.stringify(kept) !== JSON.stringify(this.#kept)) this.#set(kept, change);
    await this.#refresh();
  }

  /** The session ends here even if the store fails. */
  async #forget(change: SessionChange): Promise<void> {
    this.#writes++;
    this.#set(null, change);
    await this.#store.removeItem(this.#name);
    await this.#refresh();
  }

  /** Each listener is called on its own, so that one that throws stops neither the others nor a request. */
  #set(kept: Kept | null, change: SessionChange): void {
    this.#kept = kept;
    this.observer?.noteChange(change);
    this.#watchClock();
    for (const listener of this.#listeners)
      queueMicrotask(() => this.#listeners.has(listener) && listener(kept?.session ?? null, change));
  }

  #watchClock(): void {
    clearTimeout(this.#timer);
    if (!this.#kept || this.#listeners.size === 0) return;
    const wait = Math.min(Math.max(timeLeft(this.#kept), 1000), LONGEST_WAIT_MS);
    this.#timer = setTimeout(() => {
      this.#watchClock();
      this.#look();
      this.observer?.load().catch(ignore);
    }, wait);
    // Listening must not keep a Node process alive.
    (this.#timer as { unref?(): void }).unref?.();
  }
}
