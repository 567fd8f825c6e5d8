import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/** Every spelling of the password, encoded or escaped, holds this. */
export const TELLTALE = `telltale${crypto.randomUUID().slice(0, 8)}`;

export const AWKWARD_PASSWORD = `"p@ss:/?#%41 &$'\\é+${TELLTALE}"`;

export const filesWithPassword = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => join(parentPath, name))
    .filter((file) => readFileSync(file).includes(TELLTALE));
