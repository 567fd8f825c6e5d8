import { invalid } from "../rules/errors.ts";
import { fitsInPath } from "../rules/ids.ts";
import { ENTITY_NAME, ENTITY_NAME_RULE } from "../rules/permissions.ts";

export type Area = "entities" | "channels";

/** What a proxied path points at. `list` is `…/records` or `…/messages`; `item` is one record. */
export interface Target {
  area: Area;
  shape: "index" | "list" | "item" | "other";
  /** The entity or channel; empty for the index. */
  name: string;
  id?: string;
  /** What follows the name in another path, such as `export`. */
  rest?: string;
}

const LIST_SEGMENT = { entities: "records", channels: "messages" };

export function areaOf(pathname: string): Area | undefined {
  return /^\/api\/(entities|channels)(?:\/|$)/.exec(pathname)?.[1] as Area | undefined;
}

function decodeSegment(segment: string): string {
  if (/^[\w-]+$/.test(segment)) return segment;
  try {
    const decoded = decodeURIComponent(segment);
    if (fitsInPath(decoded)) return decoded;
  } catch {
    // Broken percent-encoding is refused like the rest.
  }
  throw invalid(
    "path",
    "could be read in two ways: remove empty segments, a final slash, and any \\ ; % ? # or / in a segment",
  );
}

/** Reads a path under `area`. A path that passes means the same to every store, and is sent on unchanged. */
export function parseTarget(area: Area, pathname: string): Target {
  const [name, ...below] = pathname.split("/").slice(3);
  if (name === undefined) return { area, shape: "index", name: "" };
  const [, id] = below.map(decodeSegment);
  if (!ENTITY_NAME.test(name)) throw invalid("path", `must continue /api/${area}/ with a name: ${ENTITY_NAME_RULE}`);

  if (below[0] === LIST_SEGMENT[area] && below.length === 1) return { area, shape: "list", name };
  if (area === "entities" && below[0] === "records" && below.length === 2) return { area, shape: "item", name, id };
  return { area, shape: "other", name, rest: below.join("/") };
}

/** The route as it is logged, without the caller's own words. */
export function patternOf({ area, shape }: Target): string {
  const named = area === "entities" ? "/api/entities/:entity" : "/api/channels/:name";
  if (shape === "index") return `/api/${area}`;
  if (shape === "other") return `${named}/*`;
  return `${named}/${LIST_SEGMENT[area]}${shape === "item" ? "/:id" : ""}`;
}

/** `…/values`, which counts a field's values. */
export const isCounting = ({ rest }: Target): boolean => rest === "values";

/** A DELETE of the entity or channel itself. */
export const isEmptying = (method: string, { rest }: Target): boolean => method === "DELETE" && rest === "";
