import { useState } from "preact/hooks";
import { distinct, parseExact } from "../../rules/values.ts";
import { COLUMN_TYPES, type Column, type ImportOptions, type ImportPlan, withoutFlag } from "../../sheets/index.ts";
import { plural } from "../format.ts";
import { Notice } from "../ui/states.tsx";
import { Grid } from "./grid.tsx";

const SHOWN_ROWS = 5;

/** An option names a column by its header; one that is renamed or lacks a header of its own, by its first field. */
const handlesOf = (columns: Column[], renamed: Record<string, string>): string[] =>
  columns.map(
    ({ header, field }) =>
      Object.keys(renamed).find((name) => renamed[name] === field) ??
      (header && columns.filter((other) => other.header === header).length === 1 ? header : field),
  );

/** Without a value, the entry is removed, and what was detected from the file applies again. */
function withEntry<Value>(entries: Record<string, Value> = {}, name: string, value?: Value): Record<string, Value> {
  const others = Object.entries(entries).filter(([other]) => other !== name);
  return Object.fromEntries(value ? [...others, [name, value]] : others);
}

interface Props {
  plan: ImportPlan;
  options: ImportOptions;
  onChange(changes: ImportOptions): void;
}

export function Mapping({ plan: { columns }, options: { fields = {}, types = {}, key, groupBy }, onChange }: Props) {
  const [handles] = useState(() => handlesOf(columns, fields));
  const chosen = { fields: new Map(Object.entries(fields)), types: new Map(Object.entries(types)) };
  return (
    <>
      <h3>{plural(columns.length, "column")}, each with its field and type</h3>
      <div class="matrix mapping">
        {columns.map(({ header, field, type }, index) => {
          const handle = handles[index] ?? field;
          const chosenType = chosen.types.get(handle);
          return (
            <div key={handle}>
              <span>{header || `Column ${index + 1}`}</span>
              <input
                key={field}
                class="mono"
                aria-label={`Field for ${handle}`}
                defaultValue={chosen.fields.get(handle) ?? field}
                autocomplete="off"
                autocapitalize="none"
                spellcheck={false}
                onChange={({ currentTarget: { value } }) =>
                  onChange({
                    fields: withEntry(fields, handle, value.trim()),
                    ...(key === field && { key: value.trim() || undefined }),
                    ...(groupBy === field && { groupBy: value.trim() || header }),
                  })
                }
              />
              <select
                aria-label={`Type of ${handle}`}
                value={chosenType ?? ""}
                onChange={({ currentTarget: { value } }) =>
                  onChange({ types: withEntry(types, handle, value as (typeof types)[string]) })
                }
              >
                <option value="">{chosenType ? "Automatic" : `${type} (auto)`}</option>
                {COLUMN_TYPES.map((type) => (
                  <option key={type}>{type}</option>
                ))}
                <option value="skip">Leave out</option>
              </select>
            </div>
          );
        })}
      </div>
    </>
  );
}

export function FirstRows({ plan: { samples, count, notes } }: { plan: ImportPlan }) {
  const rows = samples.slice(0, SHOWN_ROWS).map((sample) => parseExact(sample));
  return (
    <>
      <h3>
        {count > rows.length ? `The first ${rows.length} of ${plural(count, "record")}` : plural(count, "record")}
      </h3>
      {rows.length > 0 && <Grid rows={rows} columns={distinct(rows.flatMap(Object.keys))} />}
      {notes.map((note) => (
        <Notice key={note} tone="warning">
          {withoutFlag(note)}
        </Notice>
      ))}
    </>
  );
}
