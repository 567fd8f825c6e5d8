/**
 * A mistake in a row rule. The message is written to follow the rule's name, and `position` counts characters from 1.
 */
export class RuleError extends Error {
  readonly position: number;

  constructor(position: number, problem: string) {
    super(`has a mistake at position ${position}: ${problem}`);
    this.position = position;
  }
}

export interface Token {
  kind: "text" | "number" | "variable" | "word" | "symbol" | "end";
  /** For a text, what stands between the quotes, with its escapes undone. */
  text: string;
  position: number;
}

const NAME = String.raw`[\p{L}\p{M}\p{N}_.-]`;

const PATTERNS: [Token["kind"], RegExp][] = [
  ["text", /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/sy],
  ["number", new RegExp(String.raw`-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d{1,3})?(?!${NAME})`, "uy")],
  ["variable", new RegExp(`[$]${NAME}*`, "uy")],
  ["word", new RegExp(`${NAME}+`, "uy")],
  ["symbol", /[=!<>]=(?!=)|[=<>](?![=<>])|[(),]/y],
];

const ADVICE: [RegExp, string][] = [
  [/^["']/, "this quote is never closed"],
  [/^[‘’“”]/, "write straight quotes, ' or \""],
  [/^&/, "write and"],
  [/^\|/, "write or"],
  [/^[=!<>]/, "compare with ==, !=, >, >=, < or <=, and negate with not"],
  [/^\[/, "write a list in parentheses, such as in ('a', 'b')"],
];

function tokenAt(rule: string, at: number): { token: Token; length: number } {
  const position = at + 1;
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = at;
    const written = pattern.exec(rule)?.[0];
    if (!written) continue;
    const text = kind === "text" ? written.slice(1, -1).replace(/\\(["'\\])/g, "$1") : written;
    return { token: { kind, text, position }, length: written.length };
  }
  const advice = ADVICE.find(([pattern]) => pattern.test(rule.slice(at)))?.[1];
  throw new RuleError(position, advice ?? "this character can only stand inside quotes");
}

export function tokenise(rule: string): Token[] {
  const tokens: Token[] = [];
  for (let at = 0; at < rule.length; ) {
    if (/\s/.test(rule.charAt(at))) at++;
    else {
      const { token, length } = tokenAt(rule, at);
      tokens.push(token);
      at += length;
    }
  }
  return tokens;
}
