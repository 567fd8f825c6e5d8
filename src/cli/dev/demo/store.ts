import { type MappedEntity, type Mapping, slugsOf } from "../../../stores/postgres/tables/mapping.ts";

export const DEMO_TENANT = "my-workspace";

/** Where the demo tenant's records are. `tables` is a database with a mapping, whichever tenants that is for. */
export interface DemoStore {
  kind: "embedded" | "postgres" | "tables" | "outside";
  /** The demo tenant's own. */
  mapped: MappedEntity[];
}

/** `listed` are the tenants that use the store of this kind, if not all do. */
export function demoStore(kind: DemoStore["kind"], listed?: string[], mapping?: Mapping): DemoStore {
  if (listed && !listed.includes(DEMO_TENANT)) return { kind: "embedded", mapped: [] };
  if (!mapping) return { kind, mapped: [] };
  const mapped = mapping.entities.filter(({ tenancy }) => slugsOf(tenancy)?.includes(DEMO_TENANT) ?? true);
  return { kind: "tables", mapped };
}

/** The storefront's rule needs the field `published`, and a rule on a field that is not mapped is refused. */
export const lacksPublished = ({ mapped }: DemoStore): boolean =>
  mapped.some(({ name, fields }) => name === "products" && !fields.some(({ field }) => field === "published"));
