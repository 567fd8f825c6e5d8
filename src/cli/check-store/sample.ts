import { entitiesIn, rowsIn } from "./answers.ts";
import type { Reading } from "./check.ts";
import { skipped } from "./findings.ts";
import type { Scratch } from "./scratch.ts";
import type { Store } from "./store.ts";

const MAX_ENTITIES_TRIED = 5;

type Sample = Reading["sample"];

export const newRecords =
  (scratch: Scratch): Sample =>
  async () => ({
    entity: scratch.entity,
    rows: [await scratch.add({ name: "a" }), await scratch.add({ name: "b" }), await scratch.add({ name: "c" })],
  });

/** A few records of the first entity that has any. */
export const storedRecords =
  (store: Store): Sample =>
  async () => {
    const names = entitiesIn(await store.send("GET", "/api/entities")) ?? [];
    for (const name of names.slice(0, MAX_ENTITIES_TRIED)) {
      const entity = store.entity(name);
      const [first, ...others] = rowsIn(await entity.list({ limit: "3" }), `A list of ${name}`);
      if (first) return { entity, rows: [first, ...others] };
    }
    throw skipped("No records were found to read: name a tenant that has some, or give --entity.");
  };
