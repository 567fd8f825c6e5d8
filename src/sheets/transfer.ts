import type { Client, Imported } from "../client/index.ts";
import { membersOf, partsOf } from "./reading/json-text.ts";
import { withRetries } from "./retry.ts";

// Records travel here as JSON text, one string each, exactly as they were written.

export interface Collection {
  area: "entities" | "channels";
  name: string;
}

/** The size that every gateway and store accepts in one call, less room for the JSON around the records. */
export const MAX_BATCH_BYTES = 1024 * 1024 - 1024;
const MAX_BATCH_RECORDS = 1000;

const utf8 = new TextEncoder();
export const bytesOf = (text: string): number => utf8.encode(text).length;

/** The same gateway, with each body sent as this text. */
export const sending = (gateway: Client, text: string): Client =>
  gateway.with({ json: { parse: JSON.parse, stringify: () => text } });

/** The same gateway, with each answer's `data` made from its text. */
export function withDataAs(gateway: Client, read: (data: string) => unknown): Client {
  function parse(text: string): unknown {
    const data = membersOf(text).find(([name]) => name === "data")?.[1];
    return { ...JSON.parse(text), data: data && read(data) };
  }
  return gateway.with({ json: { parse, stringify: JSON.stringify } });
}

/** Every record, in creation order or a mapped table's key order, a page at a time. */
export async function* exportedPages(gateway: Client, { area, name }: Collection): AsyncGenerator<string[]> {
  const exact = withDataAs(gateway, partsOf);
  let cursor: string | undefined;
  do {
    const query = { limit: MAX_BATCH_RECORDS, cursor };
    const page = await withRetries(() =>
      area === "entities"
        ? exact.page("GET /api/entities/{entity}/export", { params: { entity: name }, query })
        : exact.page("GET /api/channels/{name}/export", { params: { name }, query }),
    );
    yield page.items as unknown as string[];
    cursor = page.nextCursor;
  } while (cursor);
}

/** Groups records so that each group fits one call. One that is too large by itself comes alone. */
export async function* batchesOf(records: AsyncIterable<string> | Iterable<string>): AsyncGenerator<string[]> {
  let batch: string[] = [];
  let bytes = 0;
  for await (const record of records) {
    const size = bytesOf(record) + 1;
    if (batch.length > 0 && (batch.length === MAX_BATCH_RECORDS || bytes + size > MAX_BATCH_BYTES)) {
      yield batch;
      [batch, bytes] = [[], 0];
    }
    batch.push(record);
    bytes += size;
  }
  if (batch.length > 0) yield batch;
}

/** One call, which stores all of the records or none. */
export function importBatch(
  gateway: Client,
  { area, name }: Collection,
  records: string[],
  options: { key?: string; replace?: boolean } = {},
): Promise<Imported> {
  const body = { records: [], ...options };
  const exact = sending(
    gateway,
    JSON.stringify(body).replace("[]", () => `[${records.join(",")}]`),
  );
  return withRetries(() =>
    area === "entities"
      ? exact.call("POST /api/entities/{entity}/import", { params: { entity: name }, body })
      : exact.call("POST /api/channels/{name}/import", { params: { name }, body }),
  );
}

export const halvesOf = (records: string[]): string[][] => [
  records.slice(0, records.length >> 1),
  records.slice(records.length >> 1),
];
