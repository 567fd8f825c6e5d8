import type { Collection } from "../../sheets/transfer.ts";
import { clearProgress, showProgress } from "./progress.ts";

const labelOf = ({ area, name }: Collection) => (area === "channels" ? `${name} (channel)` : name);

/** Counts records by collection, for the progress line and the summary. */
export class Tally {
  readonly #counts = new Map<string, number>();

  add(collection: Collection, records: number): void {
    this.#count(labelOf(collection), records);
  }

  /** The label cannot be taken for an entity's. */
  addUsers(users: number): void {
    this.#count("user accounts", users);
  }

  #count(label: string, more: number): void {
    const count = (this.#counts.get(label) ?? 0) + more;
    this.#counts.set(label, count);
    showProgress(`${label}: ${count.toLocaleString("en")}`);
  }

  summarise(heading: string): void {
    clearProgress();
    const lines = [...this.#counts].map(([label, count]) => `  ${label}: ${count.toLocaleString("en")}`);
    console.log([heading, ...(lines.length > 0 ? lines : ["  There are no records."])].join("\n"));
  }
}
