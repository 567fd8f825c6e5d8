import { isNumber, type JsonObject } from "../../rules/values.ts";
import { textOf } from "../values/exact.ts";

const CELL_LENGTH = 200;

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

/** Records as they would be stored. A cell shows the start of its value, and more columns than fit scroll sideways. */
export const Grid = ({ rows, columns }: { rows: JsonObject[]; columns: string[] }) => (
  <div class="card grid">
    <table>
      <thead>
        <tr>
          {columns.map((name) => (
            <th key={name} scope="col">
              {name}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row, index) => (
          <tr key={index}>
            {columns.map((name) => (
              <Cell key={name} row={row} name={name} />
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  </div>
);
