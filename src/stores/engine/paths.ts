// How the indexes write a field's path. The API joins names with dots, as in `supplier.name`. The indexes also escape
// `%`, `.` and NUL inside a name, so that a name with a dot cannot pass for a path. The two indexes escape differently,
// and both formats are in stored data, so changing either needs an upgrade step.

const escaped = (name: string, write: (code: number) => string) =>
  /[%.\0]/.test(name) ? name.replace(/[%.\0]/g, (mark) => write(mark.charCodeAt(0))) : name;

const inHex = (code: number) => `%${code.toString(16).padStart(2, "0")}`;
const inDecimal = (code: number) => `%${code};`;

/** One name in the path of an index entry, where names are joined with dots: `a.b` becomes `a%2eb`. */
export const entryStep = (name: string): string => escaped(name, inHex);

/** An index entry's path as the API writes it. */
export const fieldPathOf = (entryPath: string): string => decodeURIComponent(entryPath);

/** One name in the path of a searchable text, with the dot that ends it: `a.b` becomes `a%46;b.`. */
export const textStep = (name: string): string => `${escaped(name, inDecimal)}.`;

/** Such as `.supplier.name.`. With a dot on both sides of each name, a name is found by a plain substring test. */
export const textPath = (names: string[]): string => `.${names.map(textStep).join("")}`;
