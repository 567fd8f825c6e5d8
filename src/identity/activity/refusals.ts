import * as z from "zod";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { join, sql } from "../../runtime/db/sql.ts";
import { time } from "../../runtime/http/fields.ts";
import { nameOf } from "../names.ts";
import { route } from "../route.ts";
import { CAUSES } from "./outcomes.ts";
import { assertActivityIsOn, credentialFilter, credentialView } from "./report.ts";

interface RefusalRow {
  seq: number;
  request_id: string;
  credential_kind: string;
  credential_id: string | null;
  name: string | null;
  method: string;
  route: string | null;
  origin: string | null;
  status: number;
  outcome: string;
  cause: string;
  created_at: string;
}

const refusalView = z
  .object({
    requestId: z.string(),
    createdAt: time,
    credential: credentialView,
    method: z.string(),
    route: z.string().nullable().describe("The pattern, never the path"),
    origin: z.string().nullable(),
    status: z.int(),
    outcome: z.string().describe(`storeFailed, or one of: ${CAUSES.join(", ")}`),
    cause: z.string().describe("The true cause, which the caller may not have been told"),
  })
  .meta({ id: "Refusal" });

const present = (row: RefusalRow): z.output<typeof refusalView> => ({
  requestId: row.request_id,
  createdAt: row.created_at,
  credential: { kind: row.credential_kind, id: row.credential_id, name: row.name },
  method: row.method,
  route: row.route,
  origin: row.origin,
  status: row.status,
  outcome: row.outcome,
  cause: row.cause,
});

export const refusalsRoute = route({
  name: "listRefusals",
  summary: "Read recent refusals with their true causes, newest first",
  method: "GET",
  path: "/api/activity/refusals",
  audience: "admins",
  query: pageQuery.extend({
    requestId: z.string().trim().toLowerCase().max(100).optional(),
    credential: credentialFilter,
  }),
  output: refusalView,
  paged: true,
  handle({ call, tenant }, { query }) {
    assertActivityIsOn(call);
    const conditions = [sql`tenant_id = ${tenant.id}`];
    if (query.requestId) conditions.push(sql`request_id = ${query.requestId}`);
    if (query.credential) conditions.push(sql`${query.credential} IN (credential_id, credential_kind)`);
    const rows = sql`SELECT *, ${nameOf(sql`credential_id`)} AS name FROM refusals WHERE ${join(conditions, " AND ")}`;
    return readPage(call, query, { rows, present, newestFirst: true });
  },
});
