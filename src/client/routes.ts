import type { Operations, UncountedRecordList } from "./api.generated.ts";
import type { CallOptions } from "./transport.ts";

/** A method and a path as the OpenAPI document has them, such as `GET /api/roles/{id}`. */
export type Route = keyof Operations;

/** The routes whose lists go on by `nextCursor`. */
export type PagedRoute = { [R in Route]: Operations[R]["answer"] extends { nextCursor: unknown } ? R : never }[Route];

/** Whichever of `params`, `query` and `body` the route takes. */
export type Input<R extends Route> = Operations[R]["input"];

/** The `data` of the route's answer. A list of records is typed with its total; `records().list` types both kinds. */
export type Output<R extends Route> = Exclude<DataOf<Operations[R]["answer"]>, UncountedRecordList>;

type DataOf<Answer> = Answer extends { data: infer Data } ? Data : Answer;

export type Item<R extends PagedRoute> = Output<R> extends (infer Element)[] ? Element : never;

/** The input can be left out where nothing in it is required. */
export type Arguments<R extends Route> =
  object extends Input<R> ? [input?: Input<R> & CallOptions] : [input: Input<R> & CallOptions];
