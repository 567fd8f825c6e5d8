import { iso, MINUTE } from "../runtime/time.ts";

/** One stored row per UTC day. It holds both windows, so a charge is a single write. */
export interface Counts {
  today: number;
  /** Unix time in minutes. */
  minute: number;
  thisMinute: number;
}

export const dateOf = (time: number): string => iso(time).slice(0, 10);

/** A clock that steps back, as when the object moves to another machine, does not open a fresh minute. */
export function countsAt(stored: Counts | undefined, time: number): Counts {
  const minute = Math.floor(time / MINUTE);
  return stored && stored.minute >= minute ? stored : { today: stored?.today ?? 0, minute, thisMinute: 0 };
}

export const plus = ({ today, minute, thisMinute }: Counts, count: number): Counts => ({
  today: today + count,
  minute,
  thisMinute: thisMinute + count,
});

/** For requests that were charged earlier on the same day, possibly in a minute that has ended. */
export function plusEarlier(stored: Counts | undefined, time: number, count: number): Counts {
  const counts = countsAt(stored, time);
  return counts.minute === Math.floor(time / MINUTE) ? plus(counts, count) : { ...counts, today: counts.today + count };
}
