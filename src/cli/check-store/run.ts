import type { Check, Part, Reading } from "./check.ts";
import { Finding, type Outcome, skipped } from "./findings.ts";
import type { Scratch } from "./scratch.ts";
import { NoAnswer } from "./store.ts";

export interface Result {
  part: Part;
  check: Check;
  outcome: Outcome;
  /** What was seen, unless it is ok. */
  detail?: string;
}

/** Tries checks one after another, each on an empty scratch entity. */
export class Run {
  readonly results: Result[] = [];
  /** Why not every check could be tried. */
  stoppedBy?: string;
  hasLeftRecords = false;
  readonly #reading: Reading;
  readonly #scratch?: Scratch;
  readonly #signal: AbortSignal;

  constructor(reading: Reading, scratch: Scratch | undefined, signal: AbortSignal) {
    this.#reading = reading;
    this.#scratch = scratch;
    this.#signal = signal;
  }

  async *tryPart(part: Part): AsyncGenerator<Result> {
    for (const check of part.checks) {
      if (this.stoppedBy) return;
      const finding = await this.#try(check);
      const result = { part, check, outcome: finding?.outcome ?? "ok", detail: finding?.message };
      this.results.push(result);
      yield result;
      if (this.#scratch && !(await this.#scratch.clean())) {
        this.hasLeftRecords = true;
        this.stoppedBy ??= "The records of a check could not be deleted and then listed as gone.";
      }
      if (check.isBasis && (result.outcome === "fault" || result.outcome === "missing")) return;
    }
  }

  async #try(check: Check): Promise<Finding | undefined> {
    try {
      if ("read" in check) await check.read(this.#reading);
      else if (this.#scratch) await check.write(this.#scratch, this.#reading);
      else return skipped("");
      return undefined;
    } catch (error) {
      if (error instanceof Finding) return error;
      if (!(error instanceof NoAnswer)) throw error;
      this.stoppedBy = this.#signal.aborted ? String(this.#signal.reason) : error.message;
      return skipped(this.stoppedBy);
    }
  }
}
