import type { Client } from "../../client/index.ts";
import { parseExact } from "../../rules/values.ts";

/** The same gateway, with every number in an answer kept as it was written. */
export const exactly = (api: Client): Client => api.with({ json: { parse: parseExact, stringify: JSON.stringify } });

export const prettyJson = (value: unknown): string => JSON.stringify(value, null, 2);

/** A text as it is, and anything else as JSON. */
export const textOf = (value: unknown): string => (typeof value === "string" ? value : (JSON.stringify(value) ?? ""));
