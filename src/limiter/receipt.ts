export interface Limits {
  perMinute: number | null;
  perDay: number | null;
}

/** The limiter's answer to a charge, describing the window that has less left. Times are by the object's clock. */
export interface Receipt {
  granted: number;
  at: number;
  window: "minute" | "day";
  limit: number;
  remaining: number;
  resetsAt: number;
  /** Blocks are out, so a spent window may yet regain what they leave unused. */
  mayGetBack: boolean;
}

/** An isolate hands back what is left of a block after this long. */
export const BLOCK_LIFE_MS = 2000;

const MAX_BLOCK = 2000;

/** A block takes at most this part of what is left, so an isolate that falls idle strands little, and briefly. */
const MAX_SHARE = 1 / 64;

export function blockSize(wanted: number, left: number): number {
  const size = Math.min(wanted, MAX_BLOCK, Math.floor(left * MAX_SHARE));
  return size > 1 ? size : 0;
}
