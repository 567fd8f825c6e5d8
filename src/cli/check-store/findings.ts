import type { Answer } from "./store.ts";

/** `missing`: the store does not offer something optional. `fault`: it does something wrong. */
export type Outcome = "ok" | "fault" | "missing" | "skipped";

/** Ends a check. Its message never quotes the store, whose answers may hold records or echo the token. */
export class Finding extends Error {
  readonly outcome: Outcome;

  constructor(outcome: Outcome, message: string) {
    super(message);
    this.outcome = outcome;
  }
}

export const fault = (message: string) => new Finding("fault", message);
export const missing = (message: string) => new Finding("missing", message);
export const skipped = (message: string) => new Finding("skipped", message);

export function must(holds: unknown, otherwise: string): asserts holds {
  if (!holds) throw fault(otherwise);
}

export function mustAnswer({ status }: Answer, expected: number, request: string): void {
  must(status === expected, `${request} was answered ${status}, not ${expected}.`);
}

export function mustSucceed(answer: Answer, request: string): Answer {
  must(answer.ok, `${request} was answered ${answer.status}.`);
  return answer;
}

/** For a route that a store need not have. */
export function offered(answer: Answer, request: string): Answer {
  if ([400, 403, 404, 405, 501].includes(answer.status)) throw missing(`${request} was answered ${answer.status}.`);
  return mustSucceed(answer, request);
}

export const times = <Item>(count: number, make: (index: number) => Item): Item[] =>
  Array.from({ length: count }, (_, index) => make(index));
