import { isNumber } from "../../rules/values.ts";
import { RowButton } from "../ui/page.tsx";
import { textOf } from "../values/exact.ts";
import { declaredField, isAlwaysSeen, labelIn, memberOf, type Outline, type Row, titleOf } from "./outline.ts";
import { Id, Shown } from "./shown.tsx";
import type { Order } from "./view.ts";

type Sorting = Order & { onSort(order: Order): void };

export interface Selection {
  ids: string[];
  onChange(ids: string[]): void;
}

/** Lists and objects have no order. */
export const isSortable = (outline: Outline, name: string): boolean =>
  isAlwaysSeen(outline, name) && !["list", "object"].includes(declaredField(outline, name)?.fieldType ?? "");

function Heading({ outline, name, sorting }: { outline: Outline; name: string; sorting: Sorting }) {
  const label = labelIn(outline, name);
  if (!isSortable(outline, name)) return <th scope="col">{label}</th>;
  const order = sorting.sort === name ? sorting.order : undefined;
  const turn = () => sorting.onSort({ sort: name, order: order === "asc" ? "desc" : "asc" });
  return (
    <th scope="col" aria-sort={order && (order === "asc" ? "ascending" : "descending")}>
      <button type="button" class="link" title={name} aria-label={`Sort by ${label}`} onClick={turn}>
        {label} {order && (order === "asc" ? "↑" : "↓")}
      </button>
    </th>
  );
}

function Cell({ outline, row, name }: { outline: Outline; row: Row; name: string }) {
  const value = memberOf(row, name);
  const type = declaredField(outline, name);
  const width = isNumber(value) || type?.fieldType === "date" ? "whole" : typeof value === "object" ? "broad" : "";
  return (
    <td data-label={labelIn(outline, name)}>
      <div class={width}>{name === "id" ? <Id id={textOf(value)} /> : <Shown value={value} type={type} isBrief />}</div>
    </td>
  );
}

function Tick({ label, ids, selection }: { label: string; ids: string[]; selection: Selection }) {
  const count = ids.filter((id) => selection.ids.includes(id)).length;
  const others = selection.ids.filter((id) => !ids.includes(id));
  return (
    <label>
      <input
        type="checkbox"
        aria-label={label}
        checked={count === ids.length}
        indeterminate={count > 0 && count < ids.length}
        onChange={(event) => selection.onChange(event.currentTarget.checked ? [...others, ...ids] : others)}
      />
    </label>
  );
}

interface Props {
  outline: Outline;
  rows: Row[];
  columns: string[];
  sorting: Sorting;
  /** Missing for a caller who may not delete. */
  selection?: Selection;
  onView(id: string): void;
  onEdit?(id: string): void;
}

/** A click opens the row, unless it was for a control or ended a selection of text. */
const opensRow = ({ target }: MouseEvent) =>
  !(target as Element).closest("button, .tick") && getSelection()?.isCollapsed !== false;

/** More columns than fit scroll sideways. On a phone each row is a block. */
export const RecordTable = ({ outline, rows, columns, sorting, selection, onView, onEdit }: Props) => (
  <div class="card grid records">
    <table>
      <thead>
        <tr>
          {selection && (
            <th scope="col" class="tick">
              <Tick label="Select all on this page" ids={rows.map(({ id }) => textOf(id))} selection={selection} />
            </th>
          )}
          {columns.map((name) => (
            <Heading key={name} outline={outline} name={name} sorting={sorting} />
          ))}
          <th scope="col" aria-label="Actions" />
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => {
          const [id, title] = [textOf(row.id), titleOf(row, outline.displayField)];
          return (
            <tr key={id} onClick={(event) => opensRow(event) && onView(id)}>
              {selection && (
                <td class="tick">
                  <Tick label={`Select ${title}`} ids={[id]} selection={selection} />
                </td>
              )}
              {columns.map((name) => (
                <Cell key={name} outline={outline} row={row} name={name} />
              ))}
              <td class="row-actions">
                <RowButton of={title} onClick={() => onView(id)}>
                  View
                </RowButton>
                {onEdit && (
                  <RowButton of={title} onClick={() => onEdit(id)}>
                    Edit
                  </RowButton>
                )}
              </td>
            </tr>
          );
        })}
      </tbody>
    </table>
  </div>
);
