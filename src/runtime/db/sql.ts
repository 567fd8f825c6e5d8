type Param = string | number | null;

/** SQL text with its values kept apart. Made only by the functions below, so a user's text never becomes SQL. */
export class Sql {
  readonly text: string;
  readonly params: Param[];

  constructor(text: string, params: Param[] = []) {
    this.text = text;
    this.params = params;
  }
}

function fragment(value: unknown): Sql {
  if (value instanceof Sql) return value;
  if (value === undefined || value === null) return new Sql("?", [null]);
  if (typeof value === "string" || typeof value === "number") return new Sql("?", [value]);
  return new Sql("?", [typeof value === "boolean" ? Number(value) : JSON.stringify(value)]);
}

/** Each value after its piece of text. Written as a loop, since a list request builds dozens of these. */
function weave(textBefore: (index: number) => string, values: unknown[], end: string): Sql {
  let text = "";
  const params: Param[] = [];
  for (const [index, value] of values.entries()) {
    const part = fragment(value);
    text += textBefore(index) + part.text;
    for (const param of part.params) params.push(param);
  }
  return new Sql(text + end, params);
}

export const join = (values: unknown[], separator = ", "): Sql =>
  weave((index) => (index > 0 ? separator : ""), values, "");

/** Values are bound: booleans as 0 or 1, objects as JSON. Other `Sql` is spliced in. */
export const sql = (strings: TemplateStringsArray, ...values: unknown[]): Sql =>
  weave((index) => strings[index] ?? "", values, strings[values.length] ?? "");

/** Column names come from the code, never from a request. A column whose value is `undefined` is left out. */
export type Columns = Record<string, unknown>;

const given = (columns: Columns) => Object.entries(columns).filter(([, value]) => value !== undefined);

export function insert(table: string, columns: Columns): Sql {
  const entries = given(columns);
  const names = join(entries.map(([name]) => new Sql(name)));
  return sql`INSERT INTO ${new Sql(table)} (${names}) VALUES (${join(entries.map(([, value]) => value))})`;
}

/** Sets only the given columns, so two edits of different fields never undo each other. Nothing, if none is given. */
export function update(table: string, id: string, columns: Columns): Sql | undefined {
  const assignments = given(columns).map(([name, value]) => sql`${new Sql(name)} = ${value}`);
  if (assignments.length === 0) return undefined;
  return sql`UPDATE ${new Sql(table)} SET ${join(assignments)} WHERE id = ${id}`;
}

const MAX_PARAMETERS = 100;

/** The runtime binds 100 values at most. More than that travel as one JSON array. */
export function withinParameterLimit(statement: Sql): Sql {
  if (statement.params.length <= MAX_PARAMETERS) return statement;
  let index = 0;
  return new Sql(
    statement.text.replaceAll("?", () => `(?1 ->> ${index++})`),
    [JSON.stringify(statement.params)],
  );
}

/** Joins by halves, since SQLite counts every AND or OR of a plain chain towards its limit of 100 levels. */
export function joinBalanced(parts: Sql[], operator: "AND" | "OR"): Sql {
  if (parts.length <= 1) return parts[0] ?? new Sql(operator === "AND" ? "TRUE" : "FALSE");
  const halves = [parts.slice(0, parts.length >> 1), parts.slice(parts.length >> 1)];
  return sql`(${join(
    halves.map((half) => joinBalanced(half, operator)),
    ` ${operator} `,
  )})`;
}
