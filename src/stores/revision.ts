import { notFound } from "../runtime/http/errors.ts";

// During an upgrade, the gateway and the stores that we ship may be of different releases. Old code ignores a header
// that it does not know, but refuses such a path. So a request that needs new behaviour goes under `/revision/<n>`.

/** The revision that brought each behaviour. A new one takes the next number. */
export const SINCE = {
  embeddedStore: 1,
  postgresStore: 2,
  rowRules: 2,
  recordLimit: 3,
  shortLists: 3,
  conditions: 4,
  catalogue: 4,
  wholeTenant: 5,
};

export const REVISION = Math.max(...Object.values(SINCE));

/** Each side tells the other its own revision. An outside store is told nothing. */
export const REVISION_HEADER = "X-Fyso-Revision";

export const revisionIn = (headers: Headers): number => Number(headers.get(REVISION_HEADER)) || 0;

export const prefixFor = (revision: number): string => `/revision/${revision}`;

/**
 * The path as the contract has it. One for a later revision is refused, as the releases without revisions refuse it.
 */
export function withoutPrefix(pathname: string): string {
  const [prefix = "", needed = 0] = /^\/revision\/(\d+)/.exec(pathname) ?? [];
  if (Number(needed) > REVISION) throw notFound("path");
  return pathname.slice(prefix.length);
}
