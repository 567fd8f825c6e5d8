import * as z from "zod";
import { distinct } from "../rules/values.ts";

const WILDCARD = "://*.";
const ENTRY = /^([a-z][a-z0-9+.-]*:\/\/)?(\*\.)?([^/?#\\]*)(.*)$/s;

/** The entry as a browser would spell the origin, or what is wrong with it. */
function readEntry(text: string): { entry: string } | { problem: string } {
  const [, scheme, wildcard = "", authority = "", rest] = ENTRY.exec(text.trim().toLowerCase()) ?? [];
  if (authority === "*") return { problem: "cannot be *: to allow any origin, leave the list empty" };

  const isLocal = /^(localhost|127\.0\.0\.1)(:|$)/.test(authority);
  const url = URL.parse(`${scheme ?? (isLocal ? "http://" : "https://")}${authority}`);
  const isHost = url && !/[@\s]/.test(authority) && /^([\w-]+(\.[\w-]+)*\.?|\[[\da-f:]+\])$/.test(url.hostname);
  if (!isHost || (wildcard && /^[\d.]+$|^\[/.test(url.hostname)) || authority === "null") {
    return { problem: "must be an origin such as https://shop.example.com or https://*.example.com" };
  }
  const entry = `${url.protocol}//${wildcard}${url.host}`;
  if (!scheme) return { problem: `needs a scheme: write ${entry}` };
  if (rest && rest !== "/") return { problem: `must have no path: write ${entry}` };
  return { entry };
}

const originEntry = z
  .string()
  .max(300)
  .transform((text, context) => {
    const result = readEntry(text);
    if ("entry" in result) return result.entry;
    context.addIssue(result.problem);
    return z.NEVER;
  });

export const allowedOrigins = z.array(originEntry).max(100).overwrite(distinct);

function matches(entry: string, origin: string): boolean {
  if (!entry.includes(WILDCARD)) return entry === origin;
  const [scheme = "", domain = ""] = entry.split("*");
  const subdomain = origin.slice(scheme.length, -domain.length);
  return origin.startsWith(scheme) && origin.endsWith(domain) && /^[\w-]+(\.[\w-]+)*$/.test(subdomain);
}

export function listAllows(entries: readonly string[], origin: string): boolean {
  const lowered = origin.toLowerCase();
  return entries.some((entry) => matches(entry, lowered));
}
