import * as z from "zod";
import { time } from "../../runtime/http/fields.ts";
import { ADMINS, type Operation, PUBLIC_KEYS, WRITERS } from "./operations.ts";
import { enveloped, envelopedPage } from "./schemas.ts";

// The proxied routes are matched by prefix and have no declarations of their own, so they are described here.

const fields = z.record(z.string(), z.unknown()).describe('The fields, or { "data": fields }');

const record = z
  .looseObject({ id: z.string(), createdAt: time, updatedAt: time })
  .partial()
  .describe("A record or message, without the fields that are hidden from the caller")
  .meta({ id: "Record" });

const list = z
  .object({
    items: z.array(record),
    total: z.int(),
    page: z.int(),
    limit: z.int(),
    totalPages: z.int(),
    nextOffset: z.int().optional().describe("Only if the list was cut short at 4 MB: the offset to go on from"),
  })
  .meta({ id: "RecordList" });

const uncountedList = list
  .omit({ total: true, totalPages: true })
  .extend({ hasMore: z.boolean().describe("Whether any record follows these") })
  .describe("The answer to total=false. A store that does not know that parameter gives a RecordList")
  .meta({ id: "UncountedRecordList" });

const eitherList = z.union([list, uncountedList]);

const names = z.array(z.object({ name: z.string() }));

const mappedTable = z
  .object({ writable: z.boolean().describe("If not, every write is a 403") })
  .describe("Only for a table or view of your own PostgreSQL database. It is never emptied, pruned or restored into")
  .meta({ id: "MappedTable" });

const entities = z.array(z.object({ name: z.string(), table: mappedTable.optional() }));

const listQuery = z
  .object({
    page: z
      .int()
      .min(1)
      .describe("With it, a list is never cut short. Without it, one stops at 4 MB and gives nextOffset"),
    offset: z.int().min(0).describe("Wins over page"),
    limit: z.int().min(1).describe("Default 20; over 100 means 100"),
    total: z.boolean().describe("With false, nothing is counted, and hasMore takes the place of total and totalPages"),
    sort: z.string().describe("A field's name"),
    order: z.enum(["asc", "desc"]),
    search: z
      .string()
      .describe("Words in any order, or a quoted phrase, in any visible field, ignoring case and accents"),
    searchFields: z.string().describe("Limits search to these fields, such as: title,tags. At most 20"),
    filters: z.string().describe("Such as: price >= 10 AND category in (Desk, Home) AND name contains mug"),
    matches: z
      .record(z.string().regex(/^filter\./), z.string())
      .describe('Equality. Each entry is a parameter of its own, such as { "filter.category": "Desk" }'),
  })
  .partial();

const resolveQuery = z
  .object({
    resolve_depth: z
      .literal([1, 2])
      .describe("Puts records in place of the ids in declared relations, this many levels deep"),
    resolve: z.boolean().describe("As resolve_depth=1, and also fills _<field>"),
  })
  .partial();

const unsetQuery = z.object({
  unset: z.array(z.string()).optional().describe("Top-level fields to remove. The body must send each as null"),
});

const valuesQuery = listQuery.pick({ search: true, searchFields: true, filters: true, matches: true }).extend({
  field: z.string().describe("A field that the caller may filter by"),
  limit: z.int().min(1).optional().describe("Default 20, at most 100"),
});

const valueCount = z
  .object({ value: z.union([z.string(), z.number(), z.boolean()]), count: z.int() })
  .meta({ id: "ValueCount" });

const emptied = z
  .object({ deleted: z.int(), remaining: z.int().describe("If it is not 0, send the request again") })
  .meta({ id: "Emptied" });

const importBody = z.strictObject({
  records: z
    .array(z.record(z.string(), z.unknown()))
    .max(5000)
    .describe("A given id, createdAt and updatedAt are kept. A mapped table takes 1,000 at most"),
  key: z.string().optional().describe("A record with the same value of this field is updated. Default: id"),
  replace: z
    .boolean()
    .optional()
    .describe("A record that is found is made anew, without the fields that are not sent. A mapped table refuses this"),
});

const imported = z.object({ created: z.int(), updated: z.int() }).meta({ id: "Imported" });

const exportQuery = z
  .object({ limit: z.int().min(1).describe("Default 500; over 1,000 means 1,000"), cursor: z.string() })
  .partial();

const fieldInUse = z
  .object({
    fieldKey: z.string().describe("With dots, for a nested field"),
    fieldType: z.string().describe("text, number, boolean, date, array, object, null or mixed"),
  })
  .meta({ id: "FieldInUse" });

const READERS = [...WRITERS, ...PUBLIC_KEYS];
const ENTITY = "/api/entities/:entity";
const RECORDS = `${ENTITY}/records`;
const MESSAGES = "/api/channels/:name/messages";

const NEEDS = {
  any: { security: READERS, description: "For any credential; a public key needs records:read." },
  read: { security: READERS, description: "Needs read on the entity; a public key also records:read." },
  readAll: { security: READERS, description: "Needs read on the entity, with no field or row rule." },
  create: { security: WRITERS, description: "Needs create on the entity." },
  update: { security: WRITERS, description: "Needs update on the entity." },
  delete: { security: WRITERS, description: "Needs delete on the entity." },
  channels: { security: [...ADMINS, ...PUBLIC_KEYS], description: "For admins, and public keys with channels:read." },
  admin: { security: ADMINS, description: "For admins." },
};

const ETAG = { ETag: "Changes with every write to the record. An outside store may give none" };
const CAPPED = { "X-Fyso-Resolve": "capped, if there was too much to resolve and some ids stayed ids" };

const LISTING = { query: listQuery.extend(resolveQuery.shape), answerHeaders: CAPPED };

const READING = {
  query: resolveQuery,
  headers: { "If-None-Match": "The ETag that you have. Ignored when relations are resolved" },
  answerHeaders: { ...ETAG, ...CAPPED },
  otherStatuses: { 304: "The record still has that ETag" },
};

const KEYED = {
  headers: {
    "Idempotency-Key":
      "1 to 255 printable ASCII characters. For 24 hours, a repeat creates nothing and gives the first record",
  },
  answerHeaders: {
    ...ETAG,
    "Idempotent-Replayed": "true, for a repeat. The data is only the id if the record can no longer be read",
  },
  otherStatuses: { 422: "IDEMPOTENCY_KEY_REUSED: the key was used with another body" },
};

const CONDITIONAL = {
  headers: {
    "If-Match": "Write only if the record has one of these ETags, or with * any",
    "If-Unmodified-Since": "Write only if updatedAt is no later than this HTTP date or ISO time",
  },
  otherStatuses: { 412: "PRECONDITION_FAILED: the record has changed, and nothing was written" },
};

const UPDATING = { ...CONDITIONAL, query: unsetQuery, answerHeaders: ETAG };

function proxied(
  request: string,
  operationId: string,
  summary: string,
  needs: keyof typeof NEEDS,
  data: z.ZodType,
  more?: Partial<Operation>,
): Operation {
  const [method = "", path = ""] = request.split(" ");
  return {
    method,
    path,
    operationId,
    summary,
    ...NEEDS[needs],
    body: method === "GET" || method === "DELETE" ? undefined : fields,
    query: data === eitherList ? listQuery : undefined,
    status: method === "POST" ? 201 : 200,
    answer: enveloped(data),
    takesTenant: true,
    ...more,
  };
}

const inBulk = (path: string, noun: string, readers: keyof typeof NEEDS): Operation[] => [
  {
    ...proxied(`POST ${path}/import`, `import${noun}s`, "Create or update many, all or none", "admin", imported),
    body: importBody,
    status: 200,
  },
  {
    ...proxied(`GET ${path}/export`, `export${noun}s`, "Read all, a page at a time", readers, record),
    query: exportQuery,
    answer: envelopedPage(record),
  },
  proxied(`GET ${path}/fields`, `list${noun}Fields`, "List the fields in use", readers, z.array(fieldInUse)),
];

export const RECORD_OPERATIONS = [
  proxied("GET /api/entities", "listEntities", "List the entities that the caller may read", "any", entities),
  proxied(`GET ${RECORDS}`, "listRecords", "List records", "read", eitherList, LISTING),
  proxied(`POST ${RECORDS}`, "createRecord", "Create a record", "create", record, KEYED),
  proxied(`GET ${RECORDS}/:id`, "getRecord", "Read a record", "read", record, READING),
  proxied(`PUT ${RECORDS}/:id`, "putRecord", "Change the fields that are sent", "update", record, UPDATING),
  proxied(`PATCH ${RECORDS}/:id`, "patchRecord", "Change the fields that are sent", "update", record, UPDATING),
  proxied(`DELETE ${RECORDS}/:id`, "deleteRecord", "Delete a record", "delete", record, CONDITIONAL),
  proxied(
    `GET ${ENTITY}/values`,
    "countRecordValues",
    "Count a field's commonest values",
    "read",
    z.array(valueCount),
    { query: valuesQuery },
  ),
  proxied(`DELETE ${ENTITY}`, "emptyEntity", "Delete all of an entity's records", "admin", emptied),
  ...inBulk(ENTITY, "Record", "readAll"),
  proxied("GET /api/channels", "listChannels", "List channels", "channels", names),
  proxied(`GET ${MESSAGES}`, "listMessages", "List a channel's messages", "channels", eitherList),
  proxied(`POST ${MESSAGES}`, "createMessage", "Post a message", "admin", record),
  ...inBulk("/api/channels/:name", "Message", "channels"),
];
