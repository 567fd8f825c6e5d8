import { distinct } from "../../rules/values.ts";
import type { ImportOptions, ImportPlan } from "../../sheets/index.ts";
import { Checkbox, Select } from "../ui/fields.tsx";

interface Props {
  plan: ImportPlan;
  options: ImportOptions;
  mayPrune: boolean;
  onChange(changes: ImportOptions): void;
}

const asOptions = (names: (string | undefined)[]) =>
  distinct(names.filter((name) => name !== undefined)).map((name): [string, string] => [name, name]);

/** How the rows become records, and what happens to the stored ones. */
export function Matching({
  plan: { columns },
  options: { key, groupBy, clearEmpty, prune },
  mayPrune,
  onChange,
}: Props) {
  const fields = columns.filter(({ type }) => type !== "skip" && type !== "empty").map(({ field }) => field);
  const grouped = groupBy && (columns.find(({ header }) => header === groupBy)?.field ?? groupBy);
  return (
    <>
      <Select
        label="Group rows by"
        name="groupBy"
        hint="Rows with the same value here make one record, with lists of variants and images. It is then the key."
        initial={grouped ?? ""}
        options={[["", "Nothing: each row is a record"], ...asOptions([...fields, grouped])]}
        onChange={(groupBy) => onChange({ groupBy: groupBy || undefined, key: undefined })}
      />
      {!groupBy && (
        <Select
          label="Key field"
          name="key"
          hint="A row updates the stored record that has the same value here. Any other row is added."
          initial={key ?? ""}
          options={[["", "id, if the file has one"], ...asOptions([...fields, key]).filter(([name]) => name !== "id")]}
          onChange={(key) => onChange({ key: key || undefined })}
        />
      )}
      <Checkbox
        label="Empty cells clear stored values"
        name="clearEmpty"
        hint="Otherwise a record keeps its value where the file has none."
        initial={clearEmpty}
        onChange={(clearEmpty) => onChange({ clearEmpty })}
      />
      {mayPrune && (
        <Checkbox
          label="Prune: delete records that the file no longer has"
          name="prune"
          hint="They are counted first, and deleted after the whole file is imported."
          initial={prune}
          onChange={(prune) => onChange({ prune })}
        />
      )}
    </>
  );
}
