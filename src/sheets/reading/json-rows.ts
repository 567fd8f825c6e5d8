import { JSON_STRING, MAX_NESTING, structureFault } from "../../rules/json-structure.ts";
import { FileError, shown } from "../plan.ts";
import { MAX_BATCH_BYTES } from "../transfer.ts";
import { lineEndsIn } from "./encoding.ts";
import { compact, membersOf } from "./json-text.ts";

// Only finds where each record ends, so that a list of any length streams. `JSON.parse` judges the record itself.

const TOKEN = new RegExp(String.raw`${JSON_STRING}|["{}[\]]`, "gs");

/** The start of `{ "products": [{ …`. */
export const WRAPPER = new RegExp(String.raw`^\s*\{\s*${JSON_STRING}\s*:\s*(?=\[\s*\{)`);

/** The index just past the object that the text begins with, or 0 if the object is not closed yet. */
function endOfObject(text: string): number {
  let depth = 0;
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if (token === '"') break;
    if (token === "{" || token === "[") depth++;
    else if (token.length === 1 && --depth === 0) return index + 1;
  }
  return 0;
}

/** Refuses what the gateway would, but before anything is written. */
export function assertStorable(json: string, line: number): void {
  const fault = structureFault(json, MAX_NESTING);
  switch (fault?.kind) {
    case "lone surrogate":
      throw new FileError("half of a surrogate pair is not Unicode text.", { line });
    case "repeated name":
      throw new FileError(`${shown(fault.name)} is given twice: keep one.`, { line });
    case "too deep":
      throw new FileError(`the record is nested deeper than the limit of ${MAX_NESTING} levels.`, { line });
  }
}

function parsedMembers(text: string, line: number, number: number) {
  try {
    JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const before = text.slice(0, Number(/position (\d+)/.exec(message)?.[1] ?? 0));
    const reason = message.replace(/( in JSON)? at position.*| is not valid JSON$/s, "").replace(/\s+/g, " ");
    throw new FileError(`record ${number} is not valid JSON: ${reason}.`, { line: line + lineEndsIn(before) });
  }
  assertStorable(text, line);
  return membersOf(compact(text));
}

/** The objects of a list, or objects one after another. */
export async function* jsonRows(pieces: AsyncIterable<string>, isList: boolean, isWrapped?: boolean) {
  let [text, line, count] = ["", 1, 0];
  let closers = "";
  let isOpened = !isList;
  const pass = (length: number) => {
    line += lineEndsIn(text.slice(0, length));
    text = text.slice(length);
  };
  const fault = (problem: string) => new FileError(problem, { line });

  for await (const piece of pieces) {
    text += piece;
    if (!isOpened) {
      const wrapper = isWrapped ? WRAPPER.exec(text)?.[0].length : 0;
      if (wrapper === undefined || !text.includes("[", wrapper)) continue;
      pass(text.indexOf("[", wrapper) + 1);
      [isOpened, closers] = [true, isWrapped ? "]}" : "]"];
    }
    for (;;) {
      pass(text.search(/[^\s,]|$/));
      if (!text) break;
      if (text[0] === closers[0]) {
        closers = closers.slice(1);
        pass(1);
        continue;
      }
      if (isList && !closers.startsWith("]"))
        throw fault(`${shown(text)} follows the list of records. Save the list alone, or one record a line as .jsonl.`);
      if (text[0] !== "{")
        throw fault(`a record must be a JSON object, but here stands ${shown(text.split(/[\r\n]/)[0] ?? "")}.`);
      const end = endOfObject(text);
      if (!end) break;
      yield { line, members: parsedMembers(text.slice(0, end), line, ++count) };
      pass(end);
    }
    if (text.length > 4 * MAX_BATCH_BYTES) throw fault("the record is over the limit of 1 MB, or is never closed.");
  }
  if (text)
    throw fault(`record ${count + 1} is never closed: a quote or a bracket is missing, or the file is cut off.`);
  if (closers) throw fault("the list is never closed: the file seems to be cut off.");
}
