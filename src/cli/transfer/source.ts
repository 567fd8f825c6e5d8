import { createReadStream } from "node:fs";
import { access, constants, stat } from "node:fs/promises";
import type { Source } from "../../sheets/index.ts";
import { CliError } from "../errors.ts";

export async function sourceAt(path: string): Promise<Source> {
  await access(path, constants.R_OK).catch(({ code }) => {
    throw new CliError(code === "ENOENT" ? `There is no file ${path}.` : `${path} cannot be read (${code}).`);
  });
  if (!(await stat(path)).isFile())
    throw new CliError(`${path} must be a file, not a folder or a pipe: it is checked before it is imported.`);
  return { name: path, open: () => createReadStream(path) };
}
