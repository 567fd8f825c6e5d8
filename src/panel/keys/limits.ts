import type { Key } from "../../client/index.ts";
import { formatNumber, plural } from "../format.ts";

export type Limits = Partial<
  Pick<Key, "rateLimitPerMin" | "rateLimitPerDay" | "rateLimitPerVisitorPerMin" | "rateLimitPerVisitorPerDay">
>;

/** The API's default limits are too low to divide among visitors, so limits for the whole key are suggested as well. */
export const SUGGESTED = {
  rateLimitPerMin: 600,
  rateLimitPerDay: 50_000,
  rateLimitPerVisitorPerMin: 60,
  rateLimitPerVisitorPerDay: 2000,
  cacheSeconds: 60,
};

const rates = (perMinute?: number | null, perDay?: number | null) =>
  [perMinute && `${formatNumber(perMinute)}/min`, perDay && `${formatNumber(perDay)}/day`].filter(Boolean).join(" · ");

export const keyLimitsOf = (key: Limits) => rates(key.rateLimitPerMin, key.rateLimitPerDay);

export const visitorLimitsOf = (key: Limits) => rates(key.rateLimitPerVisitorPerMin, key.rateLimitPerVisitorPerDay);

export const cacheOf = ({ cacheSeconds }: Key) => (cacheSeconds ? plural(cacheSeconds, "second") : "");

const FAIR_SHARE = 1 / 4;
const MINUTES_A_DAY = 1440;

/**
 * Warns if the visitor limits let one visitor use too much of the key's quota. The minute limit also bounds a day's
 * use, and the other way round.
 */
export function warningAbout(limits: Limits): string | undefined {
  if (!visitorLimitsOf(limits)) return undefined;
  const perMinute = limits.rateLimitPerVisitorPerMin || Infinity;
  const perDay = limits.rateLimitPerVisitorPerDay || Infinity;
  const windows = [
    ["minute", limits.rateLimitPerMin, Math.min(perMinute, perDay)],
    ["day", limits.rateLimitPerDay, Math.min(perMinute * MINUTES_A_DAY, perDay)],
  ] as const;
  const shares = windows.flatMap(([window, ofKey, ofVisitor]) =>
    ofKey && ofVisitor > ofKey * FAIR_SHARE
      ? `${ofVisitor < ofKey ? formatNumber(ofVisitor) : "all"} of the key's ${plural(ofKey, "request")} a ${window}`
      : [],
  );
  if (shares.length === 0) return undefined;
  return `One visitor can use ${shares.join(" and ")}. Allow a visitor a quarter at most, or raise the key's limit.`;
}
