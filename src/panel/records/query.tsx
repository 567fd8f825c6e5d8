import { useState } from "preact/hooks";
import { Checkbox, Input, Select } from "../ui/fields.tsx";
import { Form } from "../ui/form.tsx";
import { fieldNames, labelIn, type Outline } from "./outline.ts";
import { isSortable } from "./table.tsx";
import type { Order, View } from "./view.ts";

interface Props {
  outline: Outline;
  view: View;
  onChange(changes: Partial<View>): void;
}

/** For fields that have no column, and for a phone, where the table has no headings. */
const SortMenu = ({ outline, view: { sort, order }, onChange }: Props) => (
  <Select
    label="Sort by"
    name="sort"
    initial={sort ? `${order} ${sort}` : ""}
    options={[
      ["", outline.own.includes("createdAt") ? "Newest first" : "Default order"],
      ...[...fieldNames(outline), ...outline.own]
        .filter((name) => isSortable(outline, name))
        .flatMap((name): [string, string][] => [
          [`asc ${name}`, `${labelIn(outline, name)} ↑`],
          [`desc ${name}`, `${labelIn(outline, name)} ↓`],
        ]),
    ]}
    onChange={(value) => {
      const [, order, sort] = /^(asc|desc) (.*)$/s.exec(value) ?? [];
      onChange({ sort, order: order as Order["order"] });
    }}
  />
);

function exampleFilter({ declared }: Outline): string {
  const select = declared.find(({ fieldType }) => fieldType === "select");
  return select ? `${select.fieldKey} = ${select.config?.options?.[0]}` : "price < 30 AND category = Desk";
}

export const QueryForm = ({ outline, view, onChange }: Props) => (
  <div class="toolbar query">
    <Form
      submit="Find"
      onSubmit={async ({ text }) =>
        onChange({ search: text("search").trim() || undefined, filters: text("filters").trim() || undefined })
      }
    >
      <Input label="Search" name="search" initial={view.search} placeholder="Words in any field" />
      <Input label="Filter" name="filters" initial={view.filters} placeholder={exampleFilter(outline)} />
      <SortMenu outline={outline} view={view} onChange={onChange} />
    </Form>
  </div>
);

interface ColumnsProps {
  outline: Outline;
  picked: string[];
  /** With nothing, the choice is forgotten. */
  onChoose(columns?: string[]): void;
}

export function ColumnChooser({ outline, picked, onChoose }: ColumnsProps) {
  const [resets, setResets] = useState(0);
  function reset() {
    onChoose();
    setResets(resets + 1);
  }
  return (
    <details>
      <summary>Columns</summary>
      <div class="inline" key={resets}>
        {[...fieldNames(outline), ...outline.own].map((name) => (
          <Checkbox
            key={name}
            label={labelIn(outline, name)}
            name="columns"
            initial={picked.includes(name)}
            onChange={(isOn) => onChoose(isOn ? [...picked, name] : picked.filter((other) => other !== name))}
          />
        ))}
        <button type="button" class="link" onClick={reset}>
          Reset columns
        </button>
      </div>
    </details>
  );
}
