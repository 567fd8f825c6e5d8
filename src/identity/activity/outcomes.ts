/** How a request can be refused. */
export const CAUSES = [
  "revoked",
  "expired",
  "unauthenticated",
  "origin",
  "forbidden",
  "limited",
  "invalid",
  "unavailable",
] as const;

export type Outcome = "passed" | "cached" | "storeFailed" | (typeof CAUSES)[number];

/** What is kept of a request that did not succeed. It includes no secret, query string or IP address. */
export interface Refused {
  requestId: string;
  method: string;
  route?: string;
  origin?: string;
  status: number;
  cause: string;
}

/** One request. */
export interface Occurrence {
  at: number;
  kind: string;
  /** Not set for a visitor, or for a credential that nobody knows. */
  id?: string;
  outcome: Outcome;
  /** The credential itself was good, whatever became of the request. */
  isAuthenticated: boolean;
  isOldSecret?: boolean;
  refused?: Refused;
}
