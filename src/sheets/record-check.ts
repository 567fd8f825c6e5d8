import { ID_RULE, isRecordId } from "../rules/ids.ts";
import { instantOf, numberKey } from "../rules/order.ts";
import { FileError, shown } from "./plan.ts";
import { cellOf, type FileRecord } from "./rows.ts";
import { bytesOf, MAX_BATCH_BYTES } from "./transfer.ts";

/** Equal for the values that the store takes for one key. */
function identityOf(json: string, field: string): string {
  const cell = cellOf(json);
  if (field === "id") return JSON.stringify(cell);
  if (json.startsWith('"')) return instantOf(cell) ?? JSON.stringify(cell);
  return /^[-\d]/.test(json) ? numberKey({ rawJSON: json }) : json;
}

/** The import route's checks, made over the whole file, so that no later call is refused after an earlier one wrote. */
export class RecordCheck {
  everyHasKey = true;
  readonly #key: string;
  /** For the id and the key, the line on which each value stands. */
  readonly #lines: Map<string, Map<string, number>>;

  constructor(key: string) {
    this.#key = key;
    this.#lines = new Map(["id", key].map((field) => [field, new Map()]));
  }

  add({ line, members, text }: FileRecord): void {
    const given = (field: string) => members.find(([name, json]) => name === field && json !== "null")?.[1];
    if (text.length * 3 > MAX_BATCH_BYTES && bytesOf(text) > MAX_BATCH_BYTES)
      throw new FileError("the record is over the limit of 1 MB.", { line });

    for (const field of ["createdAt", "updatedAt"]) {
      const time = given(field);
      if (time && !instantOf(cellOf(time)))
        throw new FileError(`${field} must be a time such as 2026-03-01T10:00:00Z, not ${shown(cellOf(time))}.`, {
          line,
        });
    }
    const id = given("id");
    if (id && (!/^"|^\d+$/.test(id) || !isRecordId(cellOf(id)))) {
      const problem = `${shown(cellOf(id))} cannot be an id, which has ${ID_RULE}. Give the column another name.`;
      throw new FileError(problem, { line, option: "fields", choices: ["id=source_id"] });
    }
    const key = given(this.#key);
    this.everyHasKey &&= !!key;
    if (this.#key !== "id" && (!key || /^[[{]|^""$/.test(key)))
      throw new FileError(`${this.#key} is the key, so every record needs text or a number in it.`, {
        line,
        option: "key",
      });

    for (const [field, lines] of this.#lines) {
      const json = given(field);
      if (!json) continue;
      const identity = identityOf(json, field);
      const earlier = lines.get(identity);
      if (earlier) {
        const problem = `${field} ${shown(cellOf(json))} is on line ${earlier} too, and one record would overwrite the other.`;
        throw new FileError(
          problem,
          field === "id" ? { line, option: "fields", choices: ["id=source_id"] } : { line, option: "key" },
        );
      }
      lines.set(identity, line);
    }
  }
}
