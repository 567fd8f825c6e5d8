import type { Call } from "../http/call.ts";

/** Keeps a read's parameter under 50 kB, and its answer under 1 MB. Further keys are read one by one. */
const MAX_KEYS = 1000;
/** One more row in a read costs D1 far less than a read of its own, so a key is carried through short pauses. */
const IDLE_ROUNDS = 20;

/** Chooses the keys whose leases are renewed together. Such a round begins at most twice in a lease. */
export class Rounds {
  readonly #roundsLeft = new Map<string, number>();
  #beganAt = 0;

  noteUse(key: string): void {
    if (this.#roundsLeft.size < MAX_KEYS || this.#roundsLeft.has(key)) this.#roundsLeft.set(key, IDLE_ROUNDS);
  }

  forget(key: string): void {
    this.#roundsLeft.delete(key);
  }

  /** The keys that a read which begins now should take along: those in use if a round is due, and otherwise none. */
  begin({ config }: Call): string[] {
    const now = Date.now();
    if (config.ACCESS_LEASE_MS === 0 || now - this.#beganAt <= config.ACCESS_LEASE_MS / 2) return [];
    this.#beganAt = now;
    const keys = [...this.#roundsLeft.keys()];
    for (const [key, left] of this.#roundsLeft) {
      if (left > 1) this.#roundsLeft.set(key, left - 1);
      else this.forget(key);
    }
    return keys;
  }

  /** Makes the next read a round, so that a failing D1 is not asked once for each key. */
  noteFailure(): void {
    this.#beganAt = 0;
  }
}
