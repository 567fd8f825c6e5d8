import { isFieldName } from "../../rules/query/filters.ts";
import { type Column, FileError, type ImportOptions, shown } from "../plan.ts";

const MAX_NAME_LENGTH = 100;

/** The store's two timestamp fields keep their spelling. Letters of every script are kept. */
export function snakeCase(header: string): string {
  if (header === "createdAt" || header === "updatedAt") return header;
  const words = header
    .normalize("NFKC")
    .replace(/(\p{Ll})(\p{Lu}\p{Ll}|ID\b)/gu, "$1 $2")
    .toLowerCase();
  return [...(words.match(/[\p{L}\p{M}\p{N}]+/gu) ?? []).join("_")].slice(0, MAX_NAME_LENGTH).join("");
}

function fieldOf(header: string, isExport?: boolean): string | undefined {
  if (isExport && header.startsWith("'")) return header.slice(1);
  return isExport && isFieldName(header) ? header : snakeCase(header) || undefined;
}

/** A column with no name is named by its place, and a second of one name is numbered. */
export function fieldsOf(headers: string[], isExport: boolean | undefined, notes: string[]): string[] {
  const wanted = headers.map((header, index) => fieldOf(header, isExport) ?? `column_${index + 1}`);
  const taken = new Set(wanted);
  return wanted.map((field, index) => {
    const first = wanted.indexOf(field);
    if (first === index) return field;
    let number = 2;
    while (taken.has(`${field}_${number}`)) number++;
    taken.add(`${field}_${number}`);
    notes.push(`Columns ${first + 1} and ${index + 1} would both be ${field}, so the later is ${field}_${number}.`);
    return `${field}_${number}`;
  });
}

/**
 * The user's choices of names and types. A choice may name a column by its header, or by its field before or after
 * renaming.
 */
export class Overrides {
  readonly #options: ImportOptions;
  readonly #used = new Set<string>();
  /** The original field name of the column that was renamed to `id`. */
  #foundId = "id";

  constructor(options: ImportOptions) {
    this.#options = options;
  }

  #find<Value>(option: string, choices: Record<string, Value> = {}, names: string[]): Value | undefined {
    const given = names.filter((name) => Object.hasOwn(choices, name));
    for (const name of given) this.#used.add(`${option} ${name}`);
    return given[0] === undefined ? undefined : choices[given[0]];
  }

  column(header: string, found: string): Column {
    // Of two columns with one header, it renames the first.
    const names = this.#used.has(`fields ${header}`) ? [found] : [found, header];
    const chosen = this.#find("fields", this.#options.fields, names);
    if (chosen !== undefined && (!isFieldName(chosen) || chosen.includes(".")))
      throw new FileError(`${shown(chosen)} cannot be a field: use letters, digits and _.`, { option: "fields" });
    const field = chosen ?? found;
    if (field === "id") this.#foundId = found;
    const type = this.#find("types", this.#options.types, [field, found, header]);
    return { header, field, type: type ?? "empty", ...(type && { isForced: true }) };
  }

  /** The choice that gives the `id` column a name which no other has. */
  renamingOfId(columns: Column[]): string {
    let name = "source_id";
    for (let number = 2; columns.some(({ field }) => field === name); number++) name = `source_id_${number}`;
    return `${this.#foundId}=${name}`;
  }

  /** A misspelt choice would otherwise do nothing. */
  assertApplied(columns: Column[]): void {
    for (const option of ["fields", "types"] as const) {
      const unused = Object.keys(this.#options[option] ?? {}).find((name) => !this.#used.has(`${option} ${name}`));
      if (unused !== undefined) throw noSuchColumn(unused, columns, option);
    }
    const fields = columns.flatMap(({ field, type }) => (type === "skip" ? [] : field));
    const twice = fields.find((field, index) => fields.indexOf(field) < index);
    if (twice) throw new FileError(`Two columns would be ${twice}.`, { option: "fields" });
  }
}

export const noSuchColumn = (name: string, columns: Column[], option: keyof ImportOptions) =>
  new FileError(`There is no column ${shown(name)}. The file has ${columns.map(({ field }) => field).join(", ")}.`, {
    option,
  });
