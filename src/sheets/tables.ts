import { type Client, GatewayError, type MappedTable } from "../client/index.ts";
import { withRetries } from "./retry.ts";

const isPassing = ({ status }: GatewayError) => status < 400 || status === 429 || status > 501;

/**
 * The entities that are tables or views of the operator's own database, by name. An outside store need not list its
 * entities, so a failure means none, unless the answer is required and a later try might get it.
 */
export async function mappedTables(gateway: Client, { isRequired = false } = {}): Promise<Map<string, MappedTable>> {
  const entities = await withRetries(() => gateway.call("GET /api/entities")).catch((error) => {
    if (!(error instanceof GatewayError) || (isRequired && isPassing(error))) throw error;
    return [];
  });
  return new Map(entities.flatMap(({ name, table }) => (table ? [[name, table]] : [])));
}
