// Enough for a person to tell their own devices apart. The header is the caller's text, so it is never stored as it is.

/** In order, since most browsers also name the ones that they descend from. */
const BROWSERS = { Edge: /Edg/, Opera: /OPR\//, Firefox: /Firefox|FxiOS/, Chrome: /Chrome|CriOS/, Safari: /Safari/ };
const SYSTEMS = {
  iPhone: /iPhone/,
  iPad: /iPad/,
  Android: /Android/,
  Windows: /Windows/,
  macOS: /Macintosh/,
  ChromeOS: /CrOS/,
  Linux: /Linux/,
};

/** Such as "Firefox on Windows", or for a program its name, such as "curl". */
export function deviceOf({ headers }: Request): string | undefined {
  const agent = headers.get("User-Agent")?.slice(0, 500) ?? "";
  const find = (patterns: Record<string, RegExp>) => Object.keys(patterns).find((name) => patterns[name]?.test(agent));
  const program = find(BROWSERS) ?? /^[\w .-]{1,40}/.exec(agent)?.[0].trim();
  const system = find(SYSTEMS);
  return program && system ? `${program} on ${system}` : (program ?? system);
}
