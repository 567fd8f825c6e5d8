import { FileError, type Source, shown } from "../plan.ts";

const CODE_PAGES = ["windows-1252", "windows-1250", "windows-1251", "windows-1254", "shift_jis", "gbk", "euc-kr"];

const MARKS: [start: string, encoding: string][] = [
  ["\xef\xbb\xbf", "utf-8"],
  ["\xff\xfe", "utf-16le"],
  ["\xfe\xff", "utf-16be"],
];
const WORKBOOKS = ["PK\x03\x04", "\xd0\xcf\x11\xe0"];

/** Other code pages, read as windows-1252, give mixtures of letters that no Western language has. */
const WESTERN_LETTERS = [/^[àâäáãçéèêëíîïñóôöõùúûüÿœßµºª]*$/, /^[åæøäöéüµ]*$/, /^[àèéìòùµºª]*$/];
const NOT_WESTERN = /[^\0-\x7f]{4}|\p{L}[¡-©«¬¯±³¶¸¹¼-¿×÷]\p{L}|\p{Ll}[¹³]\p{L}|[\x80-\x9f]/u;

export const lineEndsIn = (text: string) => text.match(/\r\n?|\n/g)?.length ?? 0;

function isEncoding(name: string): boolean {
  try {
    return !!new TextDecoder(name);
  } catch {
    return false;
  }
}

/** The decoded text, without its byte-order mark. A chunk never ends between CR and LF. */
export async function* textOf(file: Source, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding);
  let held = "";
  for await (const bytes of file.open()) {
    const text = held + decoder.decode(bytes, { stream: true });
    held = text.endsWith("\r") ? "\r" : "";
    yield held ? text.slice(0, -1) : text;
  }
  yield held + decoder.decode();
}

/** A file may hold the replacement character itself, so only a strict decoder can tell whether there is a fault. */
async function isTextIn(file: Source, encoding: string): Promise<boolean> {
  const strict = new TextDecoder(encoding, { fatal: true });
  try {
    for await (const bytes of file.open()) strict.decode(bytes, { stream: true });
    strict.decode();
    return true;
  } catch (error) {
    if (error instanceof TypeError) return false;
    throw error;
  }
}

async function possibleEncodings(file: Source): Promise<string[]> {
  if (await isTextIn(file, "utf-8")) return ["utf-8"];
  const fits = await Promise.all(CODE_PAGES.map((name) => isEncoding(name) && isTextIn(file, name)));
  return CODE_PAGES.filter((_, at) => fits[at]);
}

/** Where the bytes first fail to be text in this encoding. */
async function findFault(file: Source, encoding: string) {
  if (await isTextIn(file, encoding)) return undefined;
  let [line, good, bad, isFound] = [1, 0, 0, false];
  for await (const text of textOf(file, encoding)) {
    const at = text.indexOf("\ufffd");
    if (!isFound) line += lineEndsIn(at < 0 ? text : text.slice(0, at));
    isFound ||= at >= 0;
    good += text.match(/[^\0-\x7f\ufffd]/g)?.length ?? 0;
    bad += text.match(/\ufffd/g)?.length ?? 0;
  }
  return { line, isMostlyGood: good >= bad };
}

async function westernWord(file: Source): Promise<{ word: string; isWestern: boolean }> {
  const letters = new Set<string>();
  let [word, isOdd] = ["", false];
  for await (const text of textOf(file, "windows-1252")) {
    word ||= /\w{0,20}[^\0-\x7f]\p{L}{0,20}/u.exec(text)?.[0] ?? "";
    isOdd ||= NOT_WESTERN.test(text);
    for (const letter of text.match(/(?![a-zA-Z])\p{L}/gu) ?? []) letters.add(letter.toLowerCase());
  }
  return { word, isWestern: !isOdd && WESTERN_LETTERS.some((alphabet) => alphabet.test([...letters].join(""))) };
}

async function markedEncoding(file: Source): Promise<string | undefined> {
  let start = "";
  for await (const bytes of file.open()) {
    start += String.fromCharCode(...bytes.subarray(0, 4));
    if (start.length >= 4) break;
  }
  if (WORKBOOKS.some((mark) => start.startsWith(mark)))
    throw new FileError(
      'This is a workbook or an archive. In the spreadsheet, save it as "CSV UTF-8", and import that.',
    );
  if (/^[^\0]\0[^\0]\0/.test(start)) return "utf-16le";
  if (/^\0[^\0]\0[^\0]/.test(start)) return "utf-16be";
  return MARKS.find(([mark]) => start.startsWith(mark))?.[1];
}

export async function findEncoding(file: Source, given: string | undefined, notes: string[]): Promise<string> {
  const marked = await markedEncoding(file);
  const known = marked ?? given;
  const advice = async () => ({ option: "encoding" as const, choices: await possibleEncodings(file) });
  if (known !== undefined && !isEncoding(known))
    throw new FileError(`There is no encoding ${shown(known)}.`, await advice());
  const { encoding } = new TextDecoder(known);
  const fault = await findFault(file, encoding);
  if (!fault) return encoding;

  if (known || fault.isMostlyGood) {
    const problem = `this is not ${encoding}, which the file is read as. Type the line's special characters again, or save the file as UTF-8.`;
    throw new FileError(problem, { line: fault.line, option: marked ? undefined : "encoding" });
  }
  const { word, isWestern } = await westernWord(file);
  const reading = `as windows-1252, line ${fault.line} has ${shown(word)}`;
  if (!isWestern)
    throw new FileError(`the file is not UTF-8, and does not say its code page. Read ${reading}.`, {
      line: fault.line,
      ...(await advice()),
    });
  notes.push(`The file is not UTF-8. Read ${reading}. If that is misspelt, set the encoding.`);
  return "windows-1252";
}
