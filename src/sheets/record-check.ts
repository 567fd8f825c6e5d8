import { ID_RULE, isRecordId } from "../rules/ids.ts";
import { instantOf } from "../rules/order.ts";
import { SeenKeys } from "../rules/record-key.ts";
import { FileError, shown } from "./plan.ts";
import { cellOf, type FileRecord, givenIn } from "./reading/rows.ts";
import { bytesOf, MAX_BATCH_BYTES } from "./transfer.ts";

/** The import route's checks, made over the whole file, so that no later call is refused after an earlier one wrote. */
export class RecordCheck {
  everyHasKey = true;
  someHasKey = false;
  readonly key: string;
  readonly #isKeyChosen: boolean;
  readonly #renameId: { option: "fields"; choices: string[] };
  readonly #onRepeatedKey: { option: "key" | "groupBy"; choices?: string[] };
  /** For the id and the key, the line on which each value stands. */
  readonly #lines: Map<string, SeenKeys>;

  /** `groupable` is the key's header, if its repeats are likely to be the rows of one record. */
  constructor(key: string, isKeyChosen: boolean, renamingOfId: string, groupable?: string) {
    this.#onRepeatedKey = groupable ? { option: "groupBy", choices: [groupable] } : { option: "key" };
    this.key = key;
    this.#isKeyChosen = isKeyChosen;
    this.#renameId = { option: "fields", choices: [renamingOfId] };
    this.#lines = new Map(["id", key].map((field) => [field, new SeenKeys(field)]));
  }

  hasKey(json: string): boolean {
    return this.#lines.get(this.key)?.placeOf(json) !== undefined;
  }

  add(record: FileRecord): void {
    const { line, text } = record;
    const given = (field: string) => givenIn(record, field);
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
      throw new FileError(problem, { line, ...this.#renameId });
    }
    const key = given(this.key);
    this.everyHasKey &&= !!key;
    this.someHasKey ||= !!key;
    if (this.key !== "id" && (!key || /^[[{]|^""$/.test(key)))
      throw new FileError(`${this.key} is the key, so every record needs text or a number in it.`, {
        line,
        option: "key",
      });

    for (const [field, lines] of this.#lines) {
      const json = given(field);
      if (!json) continue;
      const earlier = lines.placeOf(json);
      if (earlier) {
        const problem = `${field} ${shown(cellOf(json))} is on line ${earlier} too, and one record would overwrite the other.`;
        // If the user chose `id` as the key, renaming the column would not remove the duplicate.
        const isRenamable = field === "id" && !(this.#isKeyChosen && this.key === "id");
        throw new FileError(problem, { line, ...(isRenamable ? this.#renameId : this.#onRepeatedKey) });
      }
      lines.add(json, line);
    }
  }
}
