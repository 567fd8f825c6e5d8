import { DAY } from "../runtime/time.ts";

/** How far back activity is reported, and so how long it is kept. */
export const ACTIVITY_KEPT_MS = { hour: 2 * DAY, day: 30 * DAY };
