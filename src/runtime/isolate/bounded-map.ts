/**
 * A map that forgets what was used least recently. It keeps two generations and drops the older one whole, so it
 * holds at most `capacity` entries, always has the latest half of that, and a hit costs a single look-up.
 * Where a tenant decides how large a value is, `weigh` says how many ordinary entries it counts as.
 */
export class BoundedMap<Value> {
  readonly #generationSize: number;
  readonly #weigh: (value: Value) => number;
  #young = new Map<string, Value>();
  #old = new Map<string, Value>();
  #youngWeight = 0;

  constructor(capacity: number, weigh: (value: Value) => number = () => 1) {
    this.#generationSize = capacity / 2;
    this.#weigh = weigh;
  }

  get(key: string): Value | undefined {
    const young = this.#young.get(key);
    if (young !== undefined) return young;
    const old = this.#old.get(key);
    if (old !== undefined) this.set(key, old);
    return old;
  }

  set(key: string, value: Value): void {
    this.delete(key);
    if (this.#youngWeight >= this.#generationSize) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#youngWeight = 0;
    }
    this.#young.set(key, value);
    this.#youngWeight += this.#weigh(value);
  }

  delete(key: string): void {
    const young = this.#young.get(key);
    if (young !== undefined) this.#youngWeight -= this.#weigh(young);
    this.#young.delete(key);
    this.#old.delete(key);
  }
}

export const kilobytesOf = (value: unknown): number => Math.ceil(JSON.stringify(value).length / 1000);
