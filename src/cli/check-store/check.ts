import type { Row } from "./answers.ts";
import type { Scratch } from "./scratch.ts";
import type { Entity, Store } from "./store.ts";

/** What every check may use. */
export interface Reading {
  store: Store;
  /** The same store, asked as a tenant that has no records. Not set for a store that serves one tenant. */
  stranger?: Store;
  /** An entity and some of its records: the tenant's own, or new ones in the scratch entity. */
  sample(): Promise<{ entity: Entity; rows: [Row, ...Row[]] }>;
}

export type Check = {
  /** What holds if it passes. */
  title: string;
  /** What goes wrong otherwise, and what to change. */
  advice: string;
  /** The rest of its part is tried only if this holds. */
  isBasis?: true;
} & ({ read(reading: Reading): Promise<void> } | { write(scratch: Scratch, reading: Reading): Promise<void> });

export interface Part {
  title: string;
  /** Whether a fault in it does harm whatever the gateway's settings are. */
  isRequired: boolean;
  /** What may be switched on once all of it holds. */
  setting?: string;
  checks: Check[];
}
