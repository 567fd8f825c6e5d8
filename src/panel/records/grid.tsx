import type { ComponentChildren } from "preact";
import { isNumber, type JsonObject } from "../../rules/values.ts";
import { Select } from "../ui/fields.tsx";
import { textOf } from "../values/exact.ts";

const CELL_LENGTH = 200;

export interface Order {
  sort?: string;
  order?: "asc" | "desc";
}

type Sorting = Order & { onSort(order: Order): void };

/** For fields that have no column, and for a phone, where the table has no headings. */
export const SortMenu = ({ names, sort, order, onSort }: Sorting & { names: string[] }) => (
  <Select
    label="Sort by"
    name="sort"
    initial={sort ? `${order} ${sort}` : ""}
    options={[
      ["", "Oldest first"],
      ...names.flatMap((name): [string, string][] => [
        [`asc ${name}`, `${name} ↑`],
        [`desc ${name}`, `${name} ↓`],
      ]),
    ]}
    onChange={(value) => {
      const [, order, sort] = /^(asc|desc) (.*)$/s.exec(value) ?? [];
      onSort({ sort, order: order as Order["order"] });
    }}
  />
);

function Heading({ name, sorting }: { name: string; sorting?: Sorting }) {
  if (!sorting) return <th scope="col">{name}</th>;
  const order = sorting.sort === name ? sorting.order : undefined;
  const turn = () => sorting.onSort({ sort: name, order: order === "asc" ? "desc" : "asc" });
  return (
    <th scope="col" aria-sort={order && (order === "asc" ? "ascending" : "descending")}>
      <button type="button" class="link" aria-label={`Sort by ${name}`} onClick={turn}>
        {name} {order && (order === "asc" ? "↑" : "↓")}
      </button>
    </th>
  );
}

function Cell({ row, name }: { row: JsonObject; name: string }) {
  const value = Object.hasOwn(row, name) ? row[name] : undefined;
  const text = textOf(value).slice(0, CELL_LENGTH);
  return (
    <td data-label={name}>
      <div class={typeof value === "string" ? undefined : isNumber(value) ? "mono whole" : "mono muted"} title={text}>
        {text}
      </div>
    </td>
  );
}

interface Props<Row> {
  rows: Row[];
  columns: string[];
  sorting?: Sorting;
  actions?(row: Row): ComponentChildren;
}

/** A table of records. A cell shows the start of its value, and more columns than fit scroll sideways. */
export const Grid = <Row extends JsonObject>({ rows, columns, sorting, actions }: Props<Row>) => (
  <div class="card grid">
    <table>
      <thead>
        <tr>
          {columns.map((name) => (
            <Heading key={name} name={name} sorting={sorting} />
          ))}
          {actions && <th scope="col" aria-label="Actions" />}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {columns.map((name) => (
              <Cell key={name} row={row} name={name} />
            ))}
            {actions && <td class="row-actions">{actions(row)}</td>}
          </tr>
        ))}
      </tbody>
    </table>
  </div>
);
