import * as z from "zod";
import { time } from "../../runtime/http/fields.ts";

// The queries, bodies and answers of the proxied routes, for the OpenAPI document. No request is checked with these.

export const fields = z.record(z.string(), z.unknown()).describe('The fields, or { "data": fields }');

export const record = z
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

export const eitherList = z.union([list, uncountedList]);

export const names = z.array(z.object({ name: z.string() }));

const mappedTable = z
  .object({ writable: z.boolean().describe("If not, every write is a 403") })
  .describe("Only for a table or view of your own PostgreSQL database. It is never emptied, pruned or restored into")
  .meta({ id: "MappedTable" });

export const entities = z.array(z.object({ name: z.string(), table: mappedTable.optional() }));

export const listQuery = z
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

export const resolveQuery = z
  .object({
    resolve_depth: z
      .literal([1, 2])
      .describe("Puts records in place of the ids in declared relations, this many levels deep"),
    resolve: z.boolean().describe("As resolve_depth=1, and also fills _<field>"),
  })
  .partial();

export const unsetQuery = z.object({
  unset: z.array(z.string()).optional().describe("Top-level fields to remove. The body must send each as null"),
});

export const valuesQuery = listQuery.pick({ search: true, searchFields: true, filters: true, matches: true }).extend({
  field: z.string().describe("A field that the caller may filter by"),
  limit: z.int().min(1).optional().describe("Default 20, at most 100"),
});

export const valueCount = z
  .object({ value: z.union([z.string(), z.number(), z.boolean()]), count: z.int() })
  .meta({ id: "ValueCount" });

export const emptied = z
  .object({ deleted: z.int(), remaining: z.int().describe("If it is not 0, send the request again") })
  .meta({ id: "Emptied" });

export const importBody = z.strictObject({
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

export const imported = z.object({ created: z.int(), updated: z.int() }).meta({ id: "Imported" });

export const exportQuery = z
  .object({ limit: z.int().min(1).describe("Default 500; over 1,000 means 1,000"), cursor: z.string() })
  .partial();

export const fieldInUse = z
  .object({
    fieldKey: z.string().describe("With dots, for a nested field"),
    fieldType: z.string().describe("text, number, boolean, date, array, object, null or mixed"),
  })
  .meta({ id: "FieldInUse" });
