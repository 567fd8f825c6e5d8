import { toBytes } from "../base64url.ts";
import { GatewayError } from "../errors.ts";
import type { Caller, Renewal } from "./caller.ts";
import type { Keeper } from "./keeper.ts";
import { isDue, type Session, type SessionChange } from "./session.ts";

export interface OutsideTokens {
  /** The slug of a provider of the kind `jwt`. */
  provider: string;
  /** The present token of whoever is signed in there, or null. It is called before requests, so it should cache. */
  getToken(): string | null | undefined | Promise<string | null | undefined>;
}

/** After an early renewal has failed, while the session still works. */
const RETRY_MS = 30_000;

const ignore = () => {};

/** Only tells one outside user from the next. It is the gateway that checks the token. */
function personOf(provider: string, token: string): string {
  try {
    const { iss, sub } = JSON.parse(new TextDecoder().decode(toBytes(token.split(".")[1] ?? "")));
    return JSON.stringify([provider, iss, sub]);
  } catch {
    throw new GatewayError("getToken must give a JWT, or null.");
  }
}

/** Keeps the session in step with whoever is signed in to an outside service. */
export class Follower implements Renewal {
  readonly #caller: Caller;
  readonly #keeper: Keeper;
  readonly #source: OutsideTokens;
  /** Who was there at the last look: null for nobody, and undefined before the first. */
  #person?: string | null;
  /** After a sign-out, nobody is signed in again until the outside user changes. */
  #hasLeft = false;
  #isStopped = false;
  #deadToken?: string;
  #retryAt = 0;
  #secondFactor?: { ticket?: string; person: string };
  #latest: Promise<unknown> = Promise.resolve();
  #storing: Promise<unknown> = Promise.resolve();
  #waiting?: Promise<Session | null>;

  constructor(caller: Caller, keeper: Keeper, source: OutsideTokens) {
    this.#caller = caller;
    this.#keeper = keeper;
    this.#source = source;
  }

  /** Looks run one at a time. Callers share one that has not begun, so none gets an answer older than its call. */
  load(): Promise<Session | null> {
    this.#waiting ??= this.#latest.then(async () => {
      this.#waiting = undefined;
      await this.#look();
      return this.#keeper.load();
    });
    this.#latest = this.#waiting.catch(ignore);
    return this.#waiting;
  }

  async replace(dead: Session): Promise<Session | null> {
    if (dead.isGuest) return null;
    const kept = await this.#keeper.loadKept();
    if (!kept?.outside) return null;
    if (kept.session.token === dead.token) this.#deadToken = dead.token;
    const session = await this.load();
    return session?.user.id === dead.user.id && session.token !== dead.token ? session : null;
  }

  noteChange(change: SessionChange): void {
    if (change === "ended-elsewhere") this.leave();
    if (change === "signed-in") this.#hasLeft = false;
  }

  /** Resolves once no exchange can store a session any more. */
  leave(): Promise<unknown> {
    this.#hasLeft = this.#person !== null;
    return this.#storing;
  }

  stop(): void {
    this.#isStopped = true;
  }

  /** Whom the exchange was for that was answered with this ticket for a second factor. */
  personWith(ticket: string): string | undefined {
    return this.#secondFactor?.ticket === ticket ? this.#secondFactor.person : undefined;
  }

  async #look(): Promise<void> {
    const before = await this.#keeper.loadKept();
    // A session that came another way is not ours to end.
    if (before && !before.outside && !before.session.isGuest) return;
    let token: string | null | undefined;
    try {
      token = await this.#source.getToken();
    } catch (error) {
      if (this.#hasLeft || (before && before.session.token !== this.#deadToken)) return;
      throw error;
    }
    const person = token ? personOf(this.#source.provider, token) : null;
    if (person === null || (this.#person !== undefined && person !== this.#person)) this.#hasLeft = false;
    this.#person = person;

    const kept = await this.#keeper.loadKept();
    if (this.#isStopped) return;
    if (kept?.outside && kept.outside.person !== person) await this.#end(kept.session);
    if (!token || !person) return;
    if (kept?.outside?.person !== person) return this.#exchange(token, person);
    if (kept.session.token === this.#deadToken) return this.#revive(kept.session, token, person);
    if (isDue(kept) && Date.now() >= this.#retryAt)
      await this.#exchange(token, person).catch(() => (this.#retryAt = Date.now() + RETRY_MS));
  }

  /** A refusal ends the session. After any other failure, the next request tries again. */
  async #revive(dead: Session, token: string, person: string): Promise<void> {
    await this.#exchange(token, person).catch(async (error: GatewayError) => {
      if (error.status === 401 || error.status === 403) await this.#keeper.end(dead.token, "revoked");
      throw error;
    });
  }

  async #exchange(token: string, person: string): Promise<void> {
    if (!(await this.#isWanted())) return;
    const input = { params: { slug: this.#source.provider }, body: { token } };
    const session = await this.#caller
      .asNewcomer("POST /api/auth/tenant/providers/{slug}/exchange", input)
      .catch((error: GatewayError) => {
        this.#secondFactor = { ticket: error.ticket, person };
        throw error;
      });
    // Somebody may have signed out while the gateway answered.
    if (!(await this.#isWanted())) return this.#caller.revoke(session).catch(ignore);
    const storing = this.#keeper.start(session, person);
    this.#storing = storing.catch(ignore);
    await storing;
  }

  async #isWanted(): Promise<boolean> {
    const kept = await this.#keeper.loadKept();
    return !this.#hasLeft && !this.#isStopped && (!kept || !!kept.outside || !!kept.session.isGuest);
  }

  async #end(session: Session): Promise<void> {
    await this.#keeper.end(session.token, "signed-out");
    await this.#caller.revoke(session).catch(ignore);
  }
}
