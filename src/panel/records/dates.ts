import { instantOf } from "../../rules/order.ts";

export const isDay = (text: string): boolean => /^\d{4}-\d\d-\d\d$/.test(text);

/** An ISO date or time. As in the store, a time without an offset is UTC. */
export function momentOf(text: string): Date | undefined {
  if (!instantOf(text)) return undefined;
  const moment = new Date(isDay(text) || /(Z|[+-]\d\d:?\d\d)$/i.test(text) ? text : `${text}Z`);
  return Number.isNaN(moment.getTime()) ? undefined : moment;
}

/** As a `datetime-local` input wants it. */
export const localTimeOf = (moment: Date): string =>
  new Date(moment.getTime() - moment.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
