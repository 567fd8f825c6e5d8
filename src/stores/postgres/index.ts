// The PostgreSQL record store's Worker: our own tables, any that are mapped, a connection and its failures.
import { ApiError } from "../../rules/errors.ts";
import { oncePer } from "../../rules/once-per.ts";
import { failure } from "../../runtime/http/envelope.ts";
import { tenantRequired } from "../../runtime/http/errors.ts";
import { answerFrom } from "../engine/answer.ts";
import { storeOn } from "../engine/records.ts";
import { answerAboutTenant, isAboutTenant } from "../whole-tenant.ts";
import { PostgresDatabase } from "./database.ts";
import { NO_DATABASE } from "./no-database.ts";
import { codeOf, Session } from "./session.ts";
import { mappingIn, slugsOf } from "./tables/mapping.ts";
import { lastingFailure } from "./tables/refusals.ts";
import { withMappedTables } from "./tables/store.ts";
import { NOTHING_STORED, wholeTenant } from "./whole-tenant.ts";

const MISSING_TABLE_OR_COLUMN = ["42P01", "42703"];
const DISK_FULL = "53100";

/** The database's own text can quote a stored value, so only its code is passed on, and only to the log. */
function refusalFor(error: unknown, { isCommitting, isOnMappedTable }: Session): ApiError {
  const lasting = isOnMappedTable && !isCommitting && lastingFailure(error);
  if (lasting) return lasting;
  const code = codeOf(error);
  if (code === DISK_FULL && !isCommitting)
    return new ApiError("CONFLICT", "The record store is full, and nothing was changed. Its operator must make room.");
  const problem = MISSING_TABLE_OR_COLUMN.includes(code ?? "")
    ? "has tables that are missing or out of date: run `fyso-gateway deploy --postgres URL`"
    : `is down, busy or too slow. ${isCommitting ? "The write may have been made: read before you repeat it" : "Nothing was changed: try again shortly"}`;
  return new ApiError("UNAVAILABLE", `The record store's database ${problem}.`, { headers: { "Retry-After": "1" } });
}

type Env = { HYPERDRIVE: Hyperdrive };

const mappingOf = oncePer((env: Env) => ({ mapping: mappingIn(env) }));

export default {
  async fetch(request, env, context) {
    const { headers } = request;
    const requestId = headers.get("X-Request-Id") ?? "";
    const tenant = headers.get("X-Tenant-ID");
    if (!tenant) return failure(tenantRequired(), requestId);

    const { mapping } = mappingOf(env);
    const session = new Session(env.HYPERDRIVE, context);
    const hasOwnTables = mapping?.hasOwnTables ?? true;
    const own = storeOn(hasOwnTables ? new PostgresDatabase(session, tenant) : NO_DATABASE);
    try {
      if (isAboutTenant(request)) {
        const slug = headers.get("X-Tenant-Slug") ?? "";
        const isInMapping = mapping?.entities.some(({ tenancy }) => slugsOf(tenancy)?.includes(slug));
        const whole = hasOwnTables ? wholeTenant(session, tenant) : NOTHING_STORED;
        return await answerAboutTenant(whole, request, isInMapping);
      }
      return await answerFrom(mapping ? withMappedTables(own, mapping, session, headers) : own, request);
    } catch (error) {
      const code = codeOf(error);
      console.warn(
        JSON.stringify({ event: "database failed", requestId, cause: code ?? "no connection, or no answer in time" }),
      );
      return failure(refusalFor(error, session), requestId);
    }
  },
} satisfies ExportedHandler<Env>;
