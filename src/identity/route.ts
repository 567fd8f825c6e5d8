import type * as z from "zod";
import type { Page } from "../runtime/http/envelope.ts";
import type { Audience } from "./audiences.ts";
import type { Scope, Tenant } from "./principal.ts";
import type { Recency } from "./restrictions.ts";

/** `context`: from the headers, the credential or the host. `optional`: the same, if any. `path`: from `:id`. */
type TenantSource = "context" | "optional" | "path";

type ParamNames<Path extends string> = Path extends `${string}:${infer Name}/${infer Rest}`
  ? Name | ParamNames<Rest>
  : Path extends `${string}:${infer Name}`
    ? Name
    : never;

interface Declaration<Path extends string, Source extends TenantSource, Body, Query, Output, Paged extends boolean> {
  /** The OpenAPI operation id. */
  name: string;
  summary: string;
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: Path;
  audience: Audience;
  /** For a change to one's own ways in, and for whatever gives lasting access. */
  needsRecentSignIn?: Recency;
  /** Open to an admin who must set up a second factor first. */
  whileEnrolling?: true;
  /** Works on a tenant that is being deleted. */
  whileDeleting?: true;
  /** For an open route that would do something else without the token, so a dead one must not be ignored. */
  refusesDeadToken?: true;
  tenant?: Source;
  /** The body lists many items, each of which may be as deep as a body of its own. It may have 1 MiB. */
  takesBatch?: true;
  body?: z.ZodType<Body>;
  query?: z.ZodType<Query>;
  /** The schema of `data`, or of one item of it when `paged`. */
  output: z.ZodType<Output>;
  paged?: Paged;
  /** The output is the whole body, with no envelope around it. */
  bare?: true;
  status?: 201;
  /** Begins a step of `handle` before the caller has been admitted. It may touch only what is the caller's own. */
  headStart?(scope: Scope, body: NoInfer<Body>): Promise<void>;
  handle(
    scope: Scope<Source extends "optional" ? Tenant | undefined : Tenant>,
    input: { params: Record<ParamNames<Path>, string>; body: Body; query: Query },
  ): Promise<NoInfer<Paged extends true ? Page<Output> : Output>>;
}

export type Route = Declaration<string, TenantSource, unknown, unknown, unknown, boolean>;

export interface Match {
  route: Route;
  params: Record<string, string>;
}

/** Declares a management route. The router, the OpenAPI document and the access test all read these. */
export function route<
  Path extends string,
  Output,
  Source extends TenantSource = "context",
  Body = undefined,
  Query = undefined,
  Paged extends boolean = false,
>(declaration: Declaration<Path, Source, Body, Query, Output, Paged>): Route {
  return declaration as Route;
}
