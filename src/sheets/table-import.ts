import { OWN_FIELDS } from "../rules/values.ts";
import type { Entity } from "./entity.ts";
import { FileError, type ImportOptions, type ImportPlan, listed, shown } from "./plan.ts";

/**
 * Whether the entity is a mapped table. Throws if it is one that cannot take this import. The store cannot tell pruning
 * from other deletes, so only this check keeps that away from a table.
 */
export async function checkIfTable(entity: Entity, { prune = false }: ImportOptions): Promise<boolean> {
  const table = await entity.table({ isRequired: prune });
  if (table && !table.writable)
    throw new FileError(`${entity.name} is a read-only table. To import into it, set writable = true in the mapping.`);
  if (table && prune)
    throw new FileError(
      `${entity.name} is a table of your own database, which is never pruned. Import without pruning.`,
    );
  return table !== undefined;
}

/** A table takes no new fields. The store would refuse only the first batch that has one, after storing the others. */
export function assertFitsTable({ columns, grouping }: ImportPlan, { name, types }: Entity): void {
  const fields = columns
    .filter(({ type }) => type !== "skip" && type !== "empty")
    .map(({ field }) => field)
    .filter((field) => (grouping?.parts.get(field) ?? "product") === "product");
  const strays = [...fields, ...(grouping?.lists ?? [])].filter(
    (field) => !types.has(field) && !OWN_FIELDS.includes(field),
  );
  if (strays.length === 0) return;
  throw new FileError(
    `The table ${name} has no field ${listed(strays.map(shown))}. Skip or rename each such column, or add it to the mapping.`,
  );
}
