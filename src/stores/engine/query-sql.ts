import { leavesIn, type Tree } from "../../rules/rows/condition.ts";
import { distinct } from "../../rules/values.ts";
import { join, joinBalanced, Sql, sql } from "../../runtime/db/sql.ts";
import type { Dialect } from "./database.ts";
import { KINDS, OWN } from "./entries.ts";
import type { OneOf, Probe, Span } from "./probes.ts";
import type { Query } from "./query.ts";
import { indexTermsIn, type Words } from "./texts.ts";

const OPERATORS = { eq: "=", gt: ">", gte: ">=", lt: "<", lte: "<=" };

/** A compound SELECT has at most five terms in an object's SQLite. */
const MAX_UNION = 5;

/**
 * In SQLite, each subquery costs more the more of them a statement has. So only a few probes get one each, and more
 * share one. Those test every entry that any of them reads, which is why the groups stay small too.
 */
const MAX_APART = 4;
const MAX_TOGETHER = 20;

const joined = (op: "and" | "or", parts: Sql[]): Sql => joinBalanced(parts, op === "and" ? "AND" : "OR");

/** A source of candidate records. Those of an exact source all match its query, and need not be checked again. */
export interface Source {
  records: Sql;
  isExact: boolean;
  /** Set if the number of candidates has a limit that is known without counting. */
  atMost?: number;
}

/** The ids that a probe asks for by name. Every id is text, but one that spells a time equals its other spellings. */
function idsIn({ path, depths, tests: [test, ...others] }: Probe): string[] | undefined {
  if (path !== "id" || !depths.includes(OWN) || !test || !("ranks" in test) || others.length > 0) return undefined;
  return test.ranks.some((rank) => rank.startsWith(KINDS.date)) ? undefined : test.texts;
}

/** Turns queries into SQL over one collection's indexes. */
export class QuerySql {
  readonly #dialect: Dialect;
  readonly #collection: number;

  constructor(dialect: Dialect, collection: number) {
    this.#dialect = dialect;
    this.#collection = collection;
  }

  /** Whether the record with this `seq` meets the query. */
  holds(query: Query, record: Sql): Sql {
    if ("words" in query) return this.#dialect.hasWords(record, query);
    if ("tests" in query) {
      // Not EXISTS, which a planner may turn into a join, and then begin with the wrong side.
      return sql`(SELECT 1 FROM entries WHERE record = ${record} AND ${this.#finds(query)} LIMIT 1) IS NOT NULL`;
    }
    if (query.op === "not") return sql`NOT (${this.holds(query.of, record)})`;
    const { op, of } = query;
    const leaves = leavesIn<Probe | Words>(query);
    if (leaves.length > MAX_TOGETHER && of.length > 2) {
      const halves = [of.slice(0, of.length >> 1), of.slice(of.length >> 1)];
      return this.holds({ op, of: halves.map((half) => ({ op, of: half })) }, record);
    }
    const isForOnePass = leaves.length > MAX_APART && leaves.length <= MAX_TOGETHER;
    if (isForOnePass && leaves.every((leaf) => "tests" in leaf)) return this.#inOnePass(query as Tree<Probe>, record);
    return joined(
      op,
      of.map((part) => this.holds(part, record)),
    );
  }

  /** Reads the record's entries at these paths once, and counts what each probe finds among them. */
  #inOnePass(probes: Tree<Probe>, record: Sql): Sql {
    const verdict = (tree: Tree<Probe>): Sql => {
      if ("tests" in tree) return sql`count(*) FILTER (WHERE ${this.#finds(tree)}) > 0`;
      return tree.op === "not" ? sql`NOT (${verdict(tree.of)})` : joined(tree.op, tree.of.map(verdict));
    };
    const paths = distinct(leavesIn<Probe>(probes).map(({ path }) => path));
    return sql`(SELECT ${verdict(probes)} FROM entries WHERE record = ${record} AND path IN (${join(paths)}))`;
  }

  /** The records that may meet the query, if an index can list them. */
  source(query: Query): Source | undefined {
    const parts = this.#selects(query);
    const [first, ...others] = parts ?? [];
    if (!parts || !first || parts.length > MAX_UNION) return undefined;
    if (others.length === 0) return first;
    const records = join(
      parts.map(({ records }) => records),
      " UNION ",
    );
    return { records, isExact: parts.every(({ isExact }) => isExact) };
  }

  #selects(query: Query): Source[] | undefined {
    if ("words" in query) {
      const terms = indexTermsIn(query);
      return terms.length > 0
        ? [{ records: this.#dialect.withTerms(this.#collection, terms), isExact: false }]
        : undefined;
    }
    if ("tests" in query) {
      const ids = idsIn(query);
      if (ids) return [this.#withIds(ids)];
      const select = query.depths.every((depth) => depth === OWN) ? sql`SELECT` : sql`SELECT DISTINCT`;
      const entries = sql`${select} record FROM entries WHERE collection = ${this.#collection} AND ${this.#at(query)}`;
      return query.tests.map((test) => ({ records: sql`${entries} AND ${this.passes(test)}`, isExact: true }));
    }
    if (query.op === "not") return undefined;
    const parts = query.of.map((part) => this.#selects(part));
    if (query.op === "and") return parts.find(Boolean)?.map(({ records }) => ({ records, isExact: false }));
    return parts.every((part) => part !== undefined) ? parts.flat() : undefined;
  }

  #withIds(ids: string[]): Source {
    const isNamed = this.#dialect.among(sql`id`, ids);
    const records = sql`SELECT seq AS record FROM records WHERE collection = ${this.#collection} AND ${isNamed}`;
    return { records, isExact: true, atMost: ids.length };
  }

  #finds(probe: Probe): Sql {
    return sql`${this.#at(probe)} AND ${joined(
      "or",
      probe.tests.map((test) => this.passes(test)),
    )}`;
  }

  #at({ path, depths }: Probe): Sql {
    return sql`path = ${path} AND depth IN (${new Sql(depths.join())})`;
  }

  /** A condition on the columns `rank` and `exact`. */
  passes(test: Span | OneOf): Sql {
    if ("ranks" in test) {
      const ranked = this.#dialect.among(sql`rank`, test.ranks);
      if (test.texts.length === 0) return ranked;
      return sql`(${ranked} AND (${this.#dialect.among(sql`exact`, test.texts)} OR substr(rank, 1, 1) != ${KINDS.text}))`;
    }
    const inside = sql`rank >= ${test.from} AND rank < ${test.to}`;
    if (!test.exact) return sql`(${inside})`;
    const { op, text } = test.exact;
    const exact =
      op === "contains"
        ? this.#dialect.includes(sql`lower(exact)`, text)
        : sql`exact ${new Sql(OPERATORS[op])} ${text}`;
    return sql`(${inside} AND ${exact})`;
  }
}
