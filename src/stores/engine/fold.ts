// Databases ignore case only in ASCII, or by their locale. So text is folded here, and they compare plain code points.
// A change to any of this changes the stored indexes, and needs an upgrade step.

const ASCII = /^[ -_a-~]*$/;

/**
 * Letters that Unicode does not decompose, such as those with a stroke and ligatures, and the marks that people type
 * for an apostrophe.
 */
const PLAIN: Record<string, string> = { ø: "o", ł: "l", đ: "d", ħ: "h", ŧ: "t", æ: "ae", œ: "oe", ς: "σ" };
const UNPLAIN = /[øłđħŧæœς‘’‛ʼ′`´＇]/g;

/** In other scripts a mark makes another letter, as in й or が. */
const ACCENTS = /(?<=^|[\p{Script=Latin}\p{Script=Greek}])[\u0300-\u036f]+/gu;

/**
 * Equal for texts that differ only in case, accents or the kind of apostrophe. Going through upper case joins ß with
 * ss.
 */
export function fold(text: string): string {
  if (ASCII.test(text)) return text.toLowerCase();
  return text
    .toLowerCase()
    .toUpperCase()
    .toLowerCase()
    .normalize("NFD")
    .replace(ACCENTS, "")
    .replace(UNPLAIN, (mark) => PLAIN[mark] ?? "'")
    .replaceAll("\0", "\u0001")
    .normalize("NFC");
}

/** For sorting, a letter of any script goes with its base letter. */
export const foldForSorting = (text: string): string =>
  ASCII.test(text)
    ? text.toLowerCase()
    : fold(text)
        .normalize("NFD")
        .replace(/[\u0300-\u036f]|\u3099|\u309a/g, "");

/** The same order and equality without the NUL character, which PostgreSQL cannot store. */
export const storable = (text: string): string =>
  text.includes("\u0001") || text.includes("\0")
    ? text.replaceAll("\u0001", "\u0001\u0002").replaceAll("\0", "\u0001\u0001")
    : text;

export const fromStorable = (text: string): string =>
  text
    .split("\u0001\u0001")
    .map((part) => part.replaceAll("\u0001\u0002", "\u0001"))
    .join("\0");
