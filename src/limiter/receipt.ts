import { DAY, MINUTE, windowEnd } from "../runtime/time.ts";

export interface Limits {
  perMinute: number | null;
  perDay: number | null;
  visitorPerMinute?: number | null;
  visitorPerDay?: number | null;
}

/** How much of each window was used before a charge. */
export type Used = Record<keyof Limits, number>;

/** The window that has least left. Times are by the object's clock. */
export interface Window {
  window: "minute" | "day";
  /** The window is one visitor's, not the whole key's. */
  isVisitors: boolean;
  /** 0 if there is none. */
  limit: number;
  remaining: number;
  resetsAt: number;
}

/** The limiter's answer to a charge. */
export interface Receipt extends Window {
  granted: number;
  at: number;
  /** Blocks or speculative charges are outstanding, so a window that is used up may still get a refund. */
  mayGetBack: boolean;
  /** Missing while a deployment rolls out and the object is still the older one. */
  used?: Used;
}

/** In a tie the first window wins, so that `Retry-After` names a time at which every window has room again. */
const WINDOWS = [
  { name: "perDay", window: "day", isVisitors: false },
  { name: "visitorPerDay", window: "day", isVisitors: true },
  { name: "perMinute", window: "minute", isVisitors: false },
  { name: "visitorPerMinute", window: "minute", isVisitors: true },
] as const;

export const areSameLimits = (a: Limits, b: Limits): boolean =>
  a === b || WINDOWS.every(({ name }) => a[name] === b[name]);

export const limitsVisitors = (limits: Limits): boolean => !!(limits.visitorPerMinute || limits.visitorPerDay);

export function tightestWindow(limits: Limits, used: Used, at: number): Window {
  const leftIn = (name: keyof Limits) => Math.max(0, (limits[name] ?? Infinity) - used[name]);
  const { name, window, isVisitors } = WINDOWS.reduce((best, next) =>
    leftIn(next.name) < leftIn(best.name) ? next : best,
  );
  const resetsAt = windowEnd(at, window === "day" ? DAY : MINUTE);
  return { window, isVisitors, limit: limits[name] ?? 0, remaining: leftIn(name), resetsAt };
}

/** An isolate refunds the unused part of a block after this long. */
export const BLOCK_LIFE_MS = 2000;

const MAX_BLOCK = 2000;

/**
 * A block takes at most this fraction of the remaining quota, so an isolate that goes idle ties up little, and briefly.
 */
const MAX_SHARE = 1 / 64;

export function blockSize(wanted: number, left: number): number {
  const size = Math.min(wanted, MAX_BLOCK, Math.floor(left * MAX_SHARE));
  return size > 1 ? size : 0;
}
