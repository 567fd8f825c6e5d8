// The PostgreSQL record store's Worker. The contract is kept by the engine; this adds a connection and its failures.
import { ApiError } from "../../rules/errors.ts";
import { failure } from "../../runtime/http/envelope.ts";
import { tenantRequired } from "../../runtime/http/errors.ts";
import { answerFrom } from "../engine/answer.ts";
import { PostgresDatabase } from "./database.ts";
import { codeOf, Session } from "./session.ts";

const MISSING_TABLE_OR_COLUMN = ["42P01", "42703"];
const DISK_FULL = "53100";

/** The database's own text can quote a stored value, so only its code is passed on, and only to the log. */
function refusalFor(code: string | undefined, { isCommitting }: Session): ApiError {
  if (code === DISK_FULL && !isCommitting)
    return new ApiError("CONFLICT", "The record store is full, and nothing was changed. Its operator must make room.");
  const problem = MISSING_TABLE_OR_COLUMN.includes(code ?? "")
    ? "has tables that are missing or out of date: run `fyso-gateway deploy --postgres URL`"
    : `is down, busy or too slow. ${isCommitting ? "The write may have been made: read before you repeat it" : "Nothing was changed: try again shortly"}`;
  return new ApiError("UNAVAILABLE", `The record store's database ${problem}.`, { headers: { "Retry-After": "1" } });
}

export default {
  async fetch(request, env, context) {
    const requestId = request.headers.get("X-Request-Id") ?? "";
    const tenant = request.headers.get("X-Tenant-ID");
    if (!tenant) return failure(tenantRequired(), requestId);

    const session = new Session(env.HYPERDRIVE, context);
    try {
      return await answerFrom(new PostgresDatabase(session, tenant), request);
    } catch (error) {
      const code = codeOf(error);
      console.warn(
        JSON.stringify({ event: "database failed", requestId, cause: code ?? "no connection, or no answer in time" }),
      );
      return failure(refusalFor(code, session), requestId);
    }
  },
} satisfies ExportedHandler<{ HYPERDRIVE: Hyperdrive }>;
