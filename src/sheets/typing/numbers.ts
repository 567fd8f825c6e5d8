export const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;

/** Barcodes begin at this length. */
const CODE_DIGITS = 12;

const spelling = (mark: string, group: string) =>
  new RegExp(
    String.raw`^([+-]?)(\d*|[1-9]\d{0,2}(?:[${group} '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3}(?=\.))(?:[${mark}](\d+))?(e[+-]?\d{1,3})?$`,
    "i",
  );
const SPELLINGS = { ".": spelling(".", ","), ",": spelling(",", ".") };

/** Such as `$5`, `-$5`, `5 €`, `5 kg` or `5%`. */
const WITH_UNIT = /^([-−]?)([A-Z]{0,2}\p{Sc}|[A-Z]{3}\s)?\s*([-−]?\d(?:[\d.,'’\s]*\d)?)\s*(\p{Sc}|%|\p{L}{1,4})?$/u;

export function splitUnit(cell: string): { amount: string; unit: string } {
  const [, minus = "", before = "", amount, after = ""] = WITH_UNIT.exec(cell) ?? [];
  return amount ? { amount: minus + amount, unit: before.trim() + after } : { amount: cell, unit: "" };
}

/** Digits that name a thing rather than count it: a postcode, a barcode, a telephone number, a part such as 12E3. */
export const isCode = (cell: string): boolean =>
  /^-?0\d+(?:[.,]\d+)?$|^\+[\d ]+$|^\d+e\d+$|^\d+(?: \d+){2,}$/i.test(cell) ||
  (/^-?\d+$/.test(cell) && cell.length >= CODE_DIGITS);

/** The number in JSON's spelling, with every digit; or nothing if the cell is none under this decimal mark. */
export function readNumber(cell: string, decimal: "." | ","): string | undefined {
  // Most cells are text, and no number has a letter but an exponent's.
  if (/[a-df-z]/i.test(cell)) return undefined;
  const plain = cell
    .replace(/[\u00a0\u202f\u2009\uff0b-\uff19]/g, (wide) => wide.normalize("NFKC"))
    .replace("−", "-")
    // As accountants write a negative amount.
    .replace(/^\(([\d.,]+[.,]\d+)\)$|^([\d.,]+[.,]\d+)-$/, "-$1$2");
  const [, sign, grouped = "", fraction = "", exponent = ""] = SPELLINGS[decimal].exec(plain) ?? [];
  if (!grouped && !fraction) return undefined;

  const whole = grouped.replace(/\D/g, "").replace(/^0+/, "") || "0";
  const decimals = fraction.replace(/0+$/, "");
  const number = `${sign === "-" ? "-" : ""}${whole}${decimals && `.${decimals}`}${exponent}`;
  const fitsDouble = exponent && exponent.length < 5 && whole.length + decimals.length <= 15;
  return fitsDouble ? String(Number(number)) : number;
}
