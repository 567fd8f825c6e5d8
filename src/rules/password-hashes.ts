// The password hashes that can be imported. Checking one blocks a whole isolate, so each kind has a cap on its cost.

export type HashKind = "bcrypt" | "WordPress bcrypt" | "phpass" | "scrypt";

export const PHPASS_DIGITS = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

interface Form {
  kind: HashKind;
  /** Its groups hold the cost. */
  pattern: RegExp;
  allows(...cost: string[]): boolean;
  /** Completes "must have …". */
  limit: string;
}

const isBetween = (least: number, value: number, most: number) => least <= value && value <= most;

const BCRYPT_COST = { allows: (cost: string) => isBetween(4, Number(cost), 13), limit: "a cost of 4 to 13" };

function allowsScrypt(...cost: string[]): boolean {
  const [N = 0, r = 0, p = 0] = cost.map(Number);
  const isWellFormed = N >= 1024 && Number.isInteger(Math.log2(N)) && isBetween(2, r, 32) && isBetween(1, p, 16);
  return isWellFormed && N * r <= 2 ** 18 && N * r * p <= 2 ** 20;
}

const FORMS: Form[] = [
  { kind: "bcrypt", pattern: /^\$2[aby]\$(\d\d)\$[./A-Za-z\d]{53}$/, ...BCRYPT_COST },
  { kind: "WordPress bcrypt", pattern: /^\$wp\$2y\$(\d\d)\$[./A-Za-z\d]{53}$/, ...BCRYPT_COST },
  {
    kind: "phpass",
    pattern: /^\$P\$([./A-Za-z\d])[./A-Za-z\d]{30}$/,
    allows: (cost) => isBetween(7, PHPASS_DIGITS.indexOf(cost), 16),
    limit: "2^7 to 2^16 rounds",
  },
  {
    kind: "scrypt",
    pattern: /^scrypt\$(\d{1,10})\$(\d{1,10})\$(\d{1,10})\$[\w-]{1,88}\$[\w-]{43}$/,
    allows: allowsScrypt,
    limit: "N a power of two from 1024, r of 2 to 32, p of 1 to 16, N × r up to 2^18 and N × r × p up to 2^20",
  },
];

const formOf = (hash: string) => FORMS.find(({ pattern }) => pattern.test(hash));

export const kindOfHash = (hash: string): HashKind | undefined => formOf(hash)?.kind;

/** Why this hash cannot be imported, in words that follow its field's name and never quote it. */
export function faultOfHash(hash: string): string | undefined {
  const form = formOf(hash);
  if (!form) return "must be a whole hash of bcrypt ($2a$, $2b$, $2y$), WordPress ($wp$2y$, $P$) or this gateway";
  const cost = form.pattern.exec(hash)?.slice(1) ?? [];
  return form.allows(...cost) ? undefined : `must have ${form.limit}, for ${form.kind}`;
}

/** For a field that is shown to people, and that a hash has reached by mistake. Knows more kinds than can be imported. */
export const holdsHash = (text: string): boolean => /\$[\w=,$-]*\$[\w./+$-]{20}/.test(text);
