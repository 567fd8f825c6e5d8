import * as z from "zod";
import { pageQuery, readPage } from "../../runtime/db/paging.ts";
import { join, sql } from "../../runtime/db/sql.ts";
import { time, uuid } from "../../runtime/http/fields.ts";
import { nameOf } from "../names.ts";
import { route } from "../route.ts";

interface AuditRow {
  seq: number;
  id: string;
  action: string;
  actor_kind: string;
  actor_id: string;
  actor_name: string | null;
  target_id: string;
  target_name: string | null;
  details: string;
  request_id: string;
  created_at: string;
}

const entryView = z
  .object({
    id: uuid,
    action: z.string(),
    actor: z.object({ kind: z.string(), id: z.string(), name: z.string().nullable() }),
    targetId: z.string(),
    targetName: z.string().nullable().describe("Its name today; null once it is deleted"),
    details: z.record(z.string(), z.unknown()),
    requestId: z.string(),
    createdAt: time,
  })
  .meta({ id: "AuditEntry" });

const present = (row: AuditRow): z.output<typeof entryView> => ({
  id: row.id,
  action: row.action,
  actor: { kind: row.actor_kind, id: row.actor_id, name: row.actor_name },
  targetId: row.target_id,
  targetName: row.target_name,
  details: JSON.parse(row.details),
  requestId: row.request_id,
  createdAt: row.created_at,
});

/** Ids and host names are stored in lower case, while an entity's name keeps its own. */
const asStored = (target: string) =>
  target.includes(".") || uuid.safeParse(target).success ? target.toLowerCase() : target;

/** Entries are written by `commit`, in the transaction of the change that they record. */
export const auditRoute = route({
  name: "listAuditEntries",
  summary: "Read who changed what, newest first",
  method: "GET",
  path: "/api/audit",
  audience: "admins",
  query: pageQuery.extend({ action: z.string().optional(), targetId: z.string().optional() }),
  output: entryView,
  paged: true,
  handle({ call, tenant }, { query }) {
    const conditions = [sql`tenant_id = ${tenant.id}`];
    if (query.action) conditions.push(sql`action = ${query.action}`);
    if (query.targetId) conditions.push(sql`target_id = ${asStored(query.targetId)}`);
    const rows = sql`SELECT *, ${nameOf(sql`target_id`)} AS target_name FROM audit WHERE ${join(conditions, " AND ")}`;
    return readPage(call, query, { rows, present, newestFirst: true });
  },
});
