import type { View } from "./prune-json.ts";

// The envelope that the store contract puts around records, as views for `pruneJson`.

const PAGING = ["total", "page", "limit", "totalPages", "hasMore", "offset", "nextOffset"];
const ERROR = ["code", "message", "requestId"];

/** How a filter treats the parts of an answer that are not records. */
export interface EnvelopeFilter {
  /** Filters the values of the envelope's simple members, and decides on members that the contract does not name. */
  rest: View;
  /** Throws on a repeated member, which may not be the one that was checked, and on text in place of `error`. */
  isStrict: boolean;
}

function objectView(filter: EnvelopeFilter, simple: string[], nested: Record<string, View | undefined> = {}): View {
  const seen = filter.isStrict ? new Set<string>() : undefined;
  return {
    member(name) {
      if (seen?.has(name)) throw new TypeError("a member given twice");
      seen?.add(name);
      if (Object.hasOwn(nested, name)) return nested[name];
      return simple.includes(name) ? filter.rest : filter.rest.member(name);
    },
    refusesText: true,
  };
}

/** The `data` of a list: `items`, and the paging members. */
export const pageView = (filter: EnvelopeFilter, items: View): View => objectView(filter, PAGING, { items });

/** A whole answer. Without a view for `data`, that member is removed. */
export function envelopeView(filter: EnvelopeFilter, data: View | undefined): View {
  const error = objectView(filter, ERROR);
  error.refusesText = filter.isStrict;
  return objectView(filter, ["success"], { data, error });
}
