import { hasStatus } from "../client/errors.ts";
import type { Client, MappedTable } from "../client/index.ts";
import { membersOf } from "./reading/json-text.ts";
import { withRetries } from "./retry.ts";
import { mappedTables } from "./tables.ts";
import { exportedPages } from "./transfer.ts";

/** What an import asks of the entity that it goes into. */
export interface Entity {
  name: string;
  /** From each field in use to its type. */
  types: Map<string, string>;
  /** Nothing, unless it is a mapped table. */
  table(options: { isRequired: boolean }): Promise<MappedTable | undefined>;
  /** Each value is JSON text. A store that cannot export has none, unless they are required. */
  records(options?: { isRequired: boolean }): AsyncIterable<Map<string, string>>;
}

/** An outside store may take imports without listing its fields or exporting. */
function unlessRouteIsMissing(error: unknown): never[] {
  if (hasStatus(error, 404, 405, 501)) return [];
  throw error;
}

async function* storedRecords(gateway: Client, name: string): AsyncGenerator<Map<string, string>> {
  for await (const page of exportedPages(gateway, { area: "entities", name }))
    for (const record of page) yield new Map(membersOf(record));
}

export async function openEntity(gateway: Client, name: string): Promise<Entity> {
  const fields = await withRetries(() =>
    gateway.call("GET /api/entities/{entity}/fields", { params: { entity: name } }),
  ).catch(unlessRouteIsMissing);
  return {
    name,
    types: new Map(fields.map(({ fieldKey, fieldType }) => [fieldKey, fieldType])),
    table: async (options) => (await mappedTables(gateway, options)).get(name),
    async *records(options) {
      try {
        yield* storedRecords(gateway, name);
      } catch (error) {
        if (options?.isRequired) throw error;
        unlessRouteIsMissing(error);
      }
    },
  };
}
