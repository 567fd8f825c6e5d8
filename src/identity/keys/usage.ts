import * as z from "zod";
import { readUsage } from "../../limiter/quota.ts";
import type { Call } from "../../runtime/http/call.ts";
import { time } from "../../runtime/http/fields.ts";
import { DAY, iso, MINUTE, windowEnd } from "../../runtime/time.ts";
import { type KeyRow, limitsOf } from "./rows.ts";

const windowView = z.object({ used: z.int(), limit: z.int().nullable(), resetsAt: time });

export const usageView = z
  .object({
    isCounted: z.boolean().describe("Requests are counted only while the key has a limit"),
    minute: windowView,
    today: windowView,
    days: z.array(z.object({ date: z.string(), count: z.int() })).describe("30 UTC days, ending today"),
  })
  .meta({ id: "KeyUsage" });

export async function usageOf(call: Call, key: KeyRow): Promise<z.output<typeof usageView>> {
  const { at, thisMinute, days } = await readUsage(call, key.id);
  const endOf = (length: number) => iso(windowEnd(at, length));
  return {
    isCounted: limitsOf(key) !== undefined,
    minute: { used: thisMinute, limit: key.rate_limit_per_min, resetsAt: endOf(MINUTE) },
    today: { used: days.at(-1)?.count ?? 0, limit: key.rate_limit_per_day, resetsAt: endOf(DAY) },
    days,
  };
}
