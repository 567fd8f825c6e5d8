import * as z from "zod";
import { ADMINS, type Operation, PUBLIC_KEYS, WRITERS } from "./operations.ts";
import {
  eitherList,
  emptied,
  entities,
  exportQuery,
  fieldInUse,
  fields,
  importBody,
  imported,
  listQuery,
  names,
  record,
  resolveQuery,
  unsetQuery,
  valueCount,
  valuesQuery,
} from "./record-schemas.ts";
import { enveloped, envelopedPage } from "./schemas.ts";

// The proxied routes are matched by prefix and have no declarations of their own, so they are described here.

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
