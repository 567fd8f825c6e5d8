// Reads a mapping file, and checks what needs no database.

import { parse, TomlError } from "smol-toml";
import { z } from "zod";
import { ENTITY_NAME, ENTITY_NAME_RULE } from "../../rules/permissions.ts";
import { isFieldName } from "../../rules/query/filters.ts";
import { CliError } from "../errors.ts";
import { type Refuse, refuseLine, refuserFor } from "./lines.ts";

export const MAX_FILE_BYTES = 1024 * 1024;
export const SLUG = /^[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?$/;
const SLUG_RULE = "a tenant's slug in lower case, such as my-shop";

const nameOf = (what: string) =>
  z.string(`must name ${what}, in quotes`).regex(/^[^\0]{1,63}$/, `must name ${what}, in 1 to 63 characters`);
const column = nameOf("a column");
const COLUMNS_RULE = 'must be a list such as ["name", { column = "unit_price", field = "price" }]';

const entrySchema = z.strictObject({
  name: z.string("must be the entity's name, in quotes").regex(ENTITY_NAME, `must be up to 128 ${ENTITY_NAME_RULE}`),
  schema: nameOf("a schema").default("public"),
  table: nameOf("a table or a view"),
  tenant: z.string(`must be ${SLUG_RULE}`).regex(SLUG, `must be ${SLUG_RULE}`).optional(),
  tenant_column: column.optional(),
  tenant_values: z
    .record(
      z.string(),
      z.union([z.string(), z.int().transform(String)], "must give each slug a text or a whole number"),
      'must be a table such as { shop = "17" }',
    )
    .optional(),
  key: column,
  created_at: column.optional(),
  updated_at: column.optional(),
  columns: z.array(
    z.union(
      [column.transform((name) => ({ column: name, field: name })), z.strictObject({ column, field: z.string() })],
      COLUMNS_RULE,
    ),
    COLUMNS_RULE,
  ),
  search: z.array(z.string("must list fields, in quotes"), 'must be a list such as ["name"]').default([]),
  writable: z.boolean("must be true or false").default(false),
});

export type Entry = z.infer<typeof entrySchema> & { refuse: Refuse };

/** What is wrong with this as the name of a field, if anything. */
export function faultOfFieldName(field: string): string | undefined {
  if (["id", "createdAt", "updatedAt", "__proto__"].includes(field)) return "is reserved";
  if (!isFieldName(field) || field.includes(".")) return "must be letters, digits and _, with inner -";
  return Buffer.byteLength(field) > 63 ? "has more than 63 bytes" : undefined;
}

function checkFields({ columns, search, refuse }: Entry): void {
  const fields = new Set<string>();
  for (const { column, field } of columns) {
    const fault = fields.has(field) ? "is given twice" : faultOfFieldName(field);
    const renamed = `{ column = ${JSON.stringify(column)}, field = "other_name" }`;
    if (fault) refuse(["columns", field], `The field name "${field}" ${fault}. Take it out, or write ${renamed}.`);
    fields.add(field);
  }
  const unknown = search.find((field) => !fields.has(field));
  if (unknown !== undefined)
    refuse(["search", unknown], `There is no field "${unknown}" to search. Add it to columns, or take it out.`);
}

function checkTenancy({ tenant, tenant_column, tenant_values, refuse }: Entry): void {
  if (tenant && tenant_column) refuse(["tenant_column"], "Give either tenant or tenant_column, not both.");
  if (tenant_values && !tenant_column) refuse(["tenant_values"], "tenant_values goes with tenant_column. Add that.");
  if (!tenant && !tenant_column) refuse([], 'This entry has no tenant. Add tenant = "SLUG", or a tenant_column.');
  if (!tenant_values) return;
  if (Object.keys(tenant_values).length === 0)
    refuse(["tenant_values"], 'tenant_values is empty. Add a tenant, as in { shop = "17" }.');
  const seen = new Set<string>();
  for (const [slug, value] of Object.entries(tenant_values)) {
    if (!SLUG.test(slug)) refuse(["tenant_values", slug], `"${slug}" must be ${SLUG_RULE}.`);
    if (seen.has(value))
      refuse(["tenant_values", slug], `Two tenants would share the rows of "${value}". Give each its own value.`);
    seen.add(value);
  }
}

function readEntry(settings: unknown, refuse: Refuse): Entry {
  const { data, error } = entrySchema.safeParse(settings);
  if (data) return { ...data, refuse };
  const unknown = error.issues.find((issue) => issue.code === "unrecognized_keys" && issue.path.length === 0);
  if (unknown && "keys" in unknown) {
    const known = Object.keys(entrySchema.shape).join(", ");
    return refuse([unknown.keys[0]], `There is no setting "${unknown.keys[0]}". The settings are ${known}.`);
  }
  const [issue] = error.issues;
  const setting = issue?.path[0]?.toString();
  if (!setting) return refuse([], "Start each entry with a line [[entity]].");
  const isMissing = !(setting in (settings as object));
  return refuse([setting], `${isMissing ? `This entry needs ${setting}, which` : setting} ${issue?.message}.`);
}

/** Nothing, if the entry is for every tenant. */
export const slugsIn = ({ tenant, tenant_values }: Entry) =>
  tenant ? [tenant] : tenant_values && Object.keys(tenant_values);

function overlap(a: Entry, b: Entry): boolean {
  if (a.name !== b.name) return false;
  const [ours, theirs] = [slugsIn(a), slugsIn(b)];
  return !ours || !theirs || ours.some((slug) => theirs.includes(slug));
}

function parseToml(text: string) {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    return refuseLine(error.line, `${error.message.split("\n")[0]}. Correct the syntax at column ${error.column}.`);
  }
}

export function readEntries(text: string): Entry[] {
  if (Buffer.byteLength(text) > MAX_FILE_BYTES) throw new CliError("A mapping may have at most 1 MiB.");
  const { entity, ...others } = parseToml(text);
  const [stray] = Object.keys(others);
  if (stray !== undefined)
    refuserFor(text)([stray], `There is no setting "${stray}" here. Start each entry with a line [[entity]].`);
  if (!Array.isArray(entity) || entity.length === 0)
    return refuserFor(text)(["entity"], "The mapping has no entry. Start each with a line [[entity]].");

  const entries: Entry[] = [];
  for (const [index, settings] of entity.entries()) {
    const entry = readEntry(settings, refuserFor(text, index));
    checkTenancy(entry);
    checkFields(entry);
    if (entries.some((earlier) => overlap(earlier, entry)))
      entry.refuse(["name"], `An earlier entry maps ${entry.name} for the same tenant. Rename or remove one of them.`);
    entries.push(entry);
  }
  return entries;
}
