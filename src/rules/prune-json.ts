/** Decides, for one place in a JSON document, what stays below it. */
export interface View {
  /** The view of a member's value, or nothing to remove the member. */
  member(name: string): View | undefined;
  /** The view of an element, should this be an array. By default, this view. */
  element?(index: number): View;
  /** A record belongs here. A string in its place could hold anything, so it is refused. */
  refusesText?: boolean;
}

const WHOLE: View = { member: () => WHOLE };

/** Enough for a record at the nesting limit inside any envelope, and far too little to overflow the stack. */
const MAX_DEPTH = 64;

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

/** Walks valid JSON text and copies it with stretches cut out, so whatever stays is exactly as it was written. */
class Pruner {
  readonly #text: string;
  #at = 0;
  #nextEscape: number;
  #output = "";
  #copiedTo = 0;

  constructor(text: string) {
    this.#text = text;
    this.#nextEscape = this.#findEscape(0);
  }

  prune(view: View): string {
    this.#value(view, 0);
    return this.#output + this.#text.slice(this.#copiedTo);
  }

  #value(view: View, depth: number): void {
    if (depth > MAX_DEPTH) throw new RangeError(`JSON nested deeper than ${MAX_DEPTH} levels`);
    const code = this.#peek();
    if (code === OPEN_OBJECT) this.#object(view, depth);
    else if (code === OPEN_ARRAY) this.#array(view, depth);
    else if (code !== QUOTE) this.#literal();
    else if (view.refusesText) throw new TypeError("a string where a record belongs");
    else this.#string();
  }

  #object(view: View, depth: number): void {
    let keptAny = false;
    this.#at++;
    for (let code = this.#peek(); code !== CLOSE_OBJECT; code = this.#peek()) {
      const start = this.#at;
      if (code === COMMA) this.#at++;
      const inner = view.member(this.#name());
      if (inner && code === COMMA && !keptAny) this.#cut(start, start + 1);
      this.#value(inner ?? WHOLE, depth + 1);
      if (inner) keptAny = true;
      else this.#cut(start, this.#at);
    }
    this.#at++;
  }

  #array(view: View, depth: number): void {
    this.#at++;
    for (let code = this.#peek(), index = 0; code !== CLOSE_ARRAY; code = this.#peek()) {
      if (code === COMMA) this.#at++;
      this.#value(view.element?.(index++) ?? view, depth + 1);
    }
    this.#at++;
  }

  /** Reads a member's name and moves past its colon. */
  #name(): string {
    this.#peek();
    const start = this.#at;
    const hasEscapes = this.#string();
    const end = this.#at;
    this.#peek();
    this.#at++;
    return hasEscapes ? JSON.parse(this.#text.slice(start, end)) : this.#text.slice(start + 1, end - 1);
  }

  /** Skips a string, finding its end with `indexOf`, and returns whether it has escapes. */
  #string(): boolean {
    let end = this.#text.indexOf('"', this.#at + 1);
    const hasEscapes = this.#nextEscape < end;
    while (this.#nextEscape < end) {
      const after = this.#nextEscape + 2;
      if (after > end) end = this.#text.indexOf('"', after);
      this.#nextEscape = this.#findEscape(after);
    }
    this.#at = end + 1;
    return hasEscapes;
  }

  #findEscape(from: number): number {
    const at = this.#text.indexOf("\\", from);
    return at < 0 ? this.#text.length : at;
  }

  #literal(): void {
    let code: number;
    do code = this.#text.charCodeAt(++this.#at);
    while (code > SPACE && code !== COMMA && code !== CLOSE_ARRAY && code !== CLOSE_OBJECT);
  }

  /** Skips white space and returns the code of the next character. */
  #peek(): number {
    let code = this.#text.charCodeAt(this.#at);
    while (code <= SPACE) code = this.#text.charCodeAt(++this.#at);
    return code;
  }

  #cut(from: number, to: number): void {
    this.#output += this.#text.slice(this.#copiedTo, from);
    this.#copiedTo = to;
  }
}

/** Removes the members that the view leaves out. The view is made from the parsed text, so what is not JSON throws. */
export function pruneJson(text: string, viewOf: (parsed: unknown) => View): string {
  // The walk relies on valid JSON. The parsed value cannot be the result, as it has lost the digits of long numbers.
  return new Pruner(text).prune(viewOf(JSON.parse(text)));
}
