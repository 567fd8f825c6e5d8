import { sha256 } from "@noble/hashes/sha2.js";
import { toText } from "../client/base64url.ts";
import { compact, objectOf } from "./reading/json-text.ts";

/**
 * A digest of a stored record, whatever its spacing and the order of its fields. `updatedAt` alone would miss changes:
 * an import can set it, and an outside store may have none. A panel on plain HTTP has no Web Crypto to hash with.
 */
export function stateOf(stored: Map<string, string>): string {
  const members = [...stored].sort(([a], [b]) => (a < b ? -1 : 1));
  return toText(sha256(new TextEncoder().encode(compact(objectOf(members)))));
}
