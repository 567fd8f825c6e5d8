export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A time as it is stored and sent. */
export const iso = (time: number): string => new Date(time).toISOString();

/** The time `offsetMs` from now. */
export const timestamp = (offsetMs = 0): string => iso(Date.now() + offsetMs);

/** When the fixed UTC window of this length that holds `time` ends. */
export const windowEnd = (time: number, length: number): number => time - (time % length) + length;

export const sleep = (ms: number): Promise<void> => scheduler.wait(ms);

/** Settles as `work` does, or as `late` does once `ms` have passed. The work itself is not cancelled. */
export function within<T>(ms: number, work: Promise<T>, late: () => T | Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => resolve(Promise.try(late)), ms);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
