import type { Grouping, Part } from "../plan.ts";
import { objectOf } from "../reading/json-text.ts";
import type { FileRecord } from "../reading/rows.ts";

type Members = FileRecord["members"];

/** The rows that share a key, on their way to being one record. */
export class Group {
  rows = 0;
  /** The characters that are held. */
  length: number;
  readonly line: number;
  readonly #grouping: Grouping;
  readonly #fields: Map<string, string>;
  readonly #empty: string[];
  readonly #variants: string[] = [];
  readonly #images = new Set<string>();
  readonly #disagreements = new Map<string, number>();

  constructor(first: FileRecord, grouping: Grouping) {
    this.line = first.line;
    this.length = first.text.length;
    this.#grouping = grouping;
    // The values are copied, because slices would keep the file's text around them in memory.
    this.#fields = new Map(structuredClone(first.members));
    this.#empty = first.empty;
  }

  /** Takes every row, the first too. */
  add({ members, line }: FileRecord): void {
    const given = members.filter(([, json]) => json !== "null");
    const having = (...parts: Part[]) => given.filter(([field]) => parts.includes(this.#partOf(field)));
    const disagreeing = this.#merge(having("product"), line);
    const image = having("image", "rowImage");
    // Some programs copy the first row's other cells into the rows that only add an image.
    const isFurtherImage = this.rows++ > 0 && having("image").length > 0;
    const others = having("other").filter(([field, json]) => !isFurtherImage || this.#fields.get(field) !== json);

    const isVariant = having("variant").length + others.length > 0 || (disagreeing.length > 0 && image.length === 0);
    if (isVariant) this.#variants.push(this.#held([...having("variant", "other", "rowImage"), ...disagreeing]));
    const ofImage = isVariant ? image : [...image, ...disagreeing];
    if (image.length > 0 && !this.#images.has(objectOf(ofImage))) this.#images.add(this.#held(ofImage));
  }

  record(): FileRecord {
    const members = [...this.#fields];
    const lists = { variants: this.#variants, images: [...this.#images] };
    for (const [name, items] of Object.entries(lists)) {
      if (items.length > 0 || this.#grouping.lists.includes(name)) members.push([name, `[${items.join(",")}]`]);
    }
    const empty = this.#empty.filter((field) => !this.#fields.has(field));
    return { line: this.line, members, text: objectOf(members), empty, disagreements: this.#disagreements };
  }

  #partOf(field: string): Part {
    return this.#grouping.parts.get(field) ?? "other";
  }

  /** Fills the product's gaps, and gives the values for which it already has others. */
  #merge(members: Members, line: number): Members {
    const disagreeing: Members = [];
    for (const [field, json] of members) {
      const earlier = this.#fields.get(field) ?? "null";
      if (earlier === "null") {
        this.#fields.set(field, structuredClone(json));
        this.length += json.length;
      } else if (earlier !== json && field !== this.#grouping.key) {
        disagreeing.push([field, json]);
        if (!this.#disagreements.has(field)) this.#disagreements.set(field, line);
      }
    }
    return disagreeing;
  }

  #held(members: Members): string {
    const text = objectOf(members);
    this.length += text.length;
    return text;
  }
}
