import type { PersonalData } from "../api.generated.ts";

/** Asks for the parts of an export until it is complete. A record that two parts hold is kept once. */
export async function wholeExport(readPart: (cursor?: string) => Promise<PersonalData>): Promise<PersonalData> {
  const entities = new Map<string, Map<unknown, Record<string, unknown>>>();
  let hasUnreadable = false;
  for (let cursor: string | undefined; ; ) {
    const part = await readPart(cursor);
    hasUnreadable ||= part.hasUnreadable;
    for (const [entity, records] of Object.entries(part.records)) {
      const byId = entities.get(entity) ?? new Map();
      for (const record of records) byId.set(JSON.stringify(record.id) ?? record, record);
      entities.set(entity, byId);
    }
    if (!part.nextCursor) {
      const records = Object.fromEntries([...entities].map(([entity, byId]) => [entity, [...byId.values()]]));
      return { ...part, records, hasUnreadable };
    }
    cursor = part.nextCursor;
  }
}
