import { FileError, type ImportOptions, type Layout, type Source } from "../plan.ts";
import { csvLayout, delimiterOf } from "./csv-dialect.ts";
import { findEncoding, textOf } from "./encoding.ts";
import { WRAPPER } from "./json-rows.ts";
import { quotesOfTsv } from "./quoting.ts";

const HEAD_LENGTH = 256 * 1024;

/** Enough to find the header in. If it is the whole file, it ends with a line end. */
async function headOf(file: Source, encoding: string): Promise<string> {
  let head = "";
  for await (const piece of textOf(file, encoding)) {
    head += piece;
    if (head.length > HEAD_LENGTH) return head.slice(0, HEAD_LENGTH);
  }
  return `${head}\n`;
}

/** What kind of file this is. Its content counts for more than its name. */
export async function findLayout(file: Source, options: ImportOptions, notes: string[]): Promise<Layout> {
  const encoding = await findEncoding(file, options.encoding, notes);
  const head = await headOf(file, encoding);
  if (!head.trim()) throw new FileError("The file is empty.");
  if (/^\s*(?:<[!?a-z]|%PDF)|\0\0/i.test(head))
    throw new FileError("This is not CSV, TSV or JSON. If it comes from a spreadsheet, save it as CSV.");

  const extension = /\.(\w+)$/.exec(file.name)?.[1]?.toLowerCase() ?? "";
  const isLines = ["jsonl", "ndjson"].includes(extension);
  if (isLines || extension === "json" || /^\s*(?:\[\s*)?\{\s*"/.test(head)) {
    const isWrapped = !isLines && WRAPPER.test(head) && !/^\s*\{.*\}\s*\n\s*\{/.test(head);
    return { format: isWrapped || /^\s*\[/.test(head) ? "json" : "jsonl", encoding, isWrapped };
  }
  const isTsv = extension === "tsv" && head.includes("\t");
  const delimiter = delimiterOf(head, options.delimiter ?? (isTsv ? "\t" : undefined));
  const quotes = options.quotes ?? (delimiter === "\t" ? await quotesOfTsv(textOf(file, encoding), notes) : "double");
  return { format: "csv", encoding, ...csvLayout(head, { delimiter, quotes }, options, notes) };
}
