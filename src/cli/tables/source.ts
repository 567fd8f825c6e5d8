// Where a mapping's entries come from: a file, or a mapping that is deployed.

import { readFileSync, statSync } from "node:fs";
import type { MappedEntity, Mapping } from "../../stores/postgres/tables/mapping.ts";
import { CliError, explainFileError } from "../errors.ts";
import { withoutUrlPasswords } from "../postgres/url.ts";
import { type Entry, MAX_FILE_BYTES, readEntries } from "./file.ts";

function naming<Result>(file: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw error instanceof CliError ? new CliError(`${file}, ${error.message}`) : error;
  }
}

function textOf(file: string): string {
  try {
    if (statSync(file).size > MAX_FILE_BYTES) throw new CliError(`${file} is over a mapping's limit of 1 MiB.`);
    return readFileSync(file, "utf8");
  } catch (error) {
    const explained = explainFileError(file, error);
    throw explained instanceof CliError ? new CliError(withoutUrlPasswords(explained.message)) : explained;
  }
}

/** The value of `--tables`. Every refusal, now or later, names the file. */
export function entriesInFile(file: string): Entry[] {
  const text = textOf(file);
  return naming(file, () => readEntries(text)).map((entry) => ({
    ...entry,
    refuse: (place, message) => naming(file, () => entry.refuse(place, message)),
  }));
}

function entryOf({ name, schema, table, tenancy, search, writable, ...entity }: MappedEntity): Entry {
  return {
    name,
    schema,
    table,
    ...("slug" in tenancy
      ? { tenant: tenancy.slug }
      : { tenant_column: tenancy.column.name, tenant_values: tenancy.values }),
    key: entity.key.name,
    created_at: entity.createdAt?.name,
    updated_at: entity.updatedAt?.name,
    columns: entity.fields.map(({ field, column }) => ({ field, column: column.name })),
    search,
    writable,
    refuse(_, message) {
      const fix = "To change the mapping, pass --tables FILE. To remove it, pass --no-tables.";
      throw new CliError(`Nothing was changed, because of the deployed mapping of ${name}: ${message}\n${fix}`);
    },
  };
}

export const entriesInMapping = ({ entities }: Mapping): Entry[] => entities.map(entryOf);
