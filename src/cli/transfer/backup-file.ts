import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import type { Collection } from "../../sheets/transfer.ts";
import { CliError } from "../errors.ts";
import { isPartName, type Part } from "./whole/parts.ts";

// A backup is JSON Lines: a heading, then each collection's name followed by its records, then a checksum of all that.
// A record's line is its exact text inside `[]`, which tells it from the others without parsing it. A backup of a
// whole tenant has its other parts before the records.

const FORMAT = "fyso-gateway backup 1";
/** Another name, so that a version which would restore only the records refuses the file. */
const WHOLE_FORMAT = "fyso-gateway backup 2";

/** A record is at most 1.9 MB. */
const MAX_LINE_LENGTH = 8_000_000;

export type Entry = Collection | string | Part;

export const isPart = (entry: Entry): entry is Part => typeof entry !== "string" && "part" in entry;

export async function* backupLines(
  tenant: string,
  entries: AsyncIterable<Entry>,
  isWhole = false,
): AsyncGenerator<string> {
  const hash = createHash("sha256");
  const line = (text: string) => {
    hash.update(text);
    return `${text}\n`;
  };
  yield line(JSON.stringify({ format: isWhole ? WHOLE_FORMAT : FORMAT, tenant, madeAt: new Date().toISOString() }));
  // In JSON a line break can only be spacing, as an outside store may send it.
  for await (const entry of entries)
    yield line(typeof entry === "string" ? `[${entry.replace(/[\r\n]/g, " ")}]` : JSON.stringify(entry));
  yield `${JSON.stringify({ sha256: hash.digest("hex") })}\n`;
}

/** Not `readline`, which would also break at U+2028 inside a record's text. */
async function* linesOf(path: string): AsyncGenerator<string> {
  let rest = "";
  for await (const chunk of createReadStream(path, { encoding: "utf8", highWaterMark: 1 << 18 })) {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop() ?? "";
    if (rest.length > MAX_LINE_LENGTH) break;
    yield* lines.map((line) => line.trim()).filter(Boolean);
  }
  if (rest.trim()) yield rest.trim();
}

function objectIn(
  line: string,
): Partial<Collection & { format: string; sha256: string; part: string; value: unknown }> {
  try {
    return JSON.parse(line) ?? {};
  } catch {
    return {};
  }
}

/** Throws at the end if the file is not whole, so it is read through once before anything is done with it. */
export async function* readBackup(path: string): AsyncGenerator<Entry> {
  const hash = createHash("sha256");
  let state: "heading" | "body" | "whole" = "heading";
  for await (const line of linesOf(path)) {
    if (state === "whole") throw new CliError(`${path} goes on after its end. Restore one backup at a time.`);
    const { format, area, name, sha256, part, value } = line.startsWith("[") ? {} : objectIn(line);
    if (state === "heading") {
      if (format !== FORMAT && format !== WHOLE_FORMAT)
        throw new CliError(
          `${path} is not a file that this version's backup command wrote. For CSV or JSON, use import.`,
        );
      state = "body";
    } else if (sha256) {
      if (sha256 !== hash.copy().digest("hex"))
        throw new CliError(`${path} has been changed or damaged: its checksum is wrong.`);
      state = "whole";
    } else if (part) {
      if (!isPartName(part) || !value) throw new CliError(`${path} has a part that this version does not know.`);
      yield { part, value } as Part;
    } else {
      yield area && name ? { area, name } : line.slice(1, -1);
    }
    hash.update(line);
  }
  if (state !== "whole") throw new CliError(`${path} is cut off: its last line is missing.`);
}
