import type { Principal, Scope } from "../identity/principal.ts";
import { meterFor } from "../limiter/quota.ts";
import type { Receipt } from "../limiter/receipt.ts";
import { rateLimited } from "../runtime/http/errors.ts";
import type { StoreRequest } from "./authorise.ts";
import type { HeadStart } from "./head-start.ts";
import type { Trace } from "./trace.ts";

function refusal({ kind }: Principal, { isVisitors, limit, window }: Receipt, waitMs: number) {
  const who = isVisitors
    ? "This address has used its"
    : kind === "user"
      ? "This user has used their"
      : "This key has used its";
  return rateLimited(`${who} ${limit} requests a ${window}.`, waitMs);
}

export async function charge(scope: Scope, request: StoreRequest, trace: Trace, early: HeadStart): Promise<void> {
  const { call, principal } = scope;
  const { id, limits } = principal;
  if (!limits) return;
  const admitting =
    (early.charge && (await early.charge.claim(call, limits))) ?? meterFor(call, id, limits).admit(call);
  if (admitting instanceof Promise) early.beginRead(scope, request);
  trace.admission = await admitting;
  const { receipt, waitMs } = trace.admission;
  if (waitMs !== undefined) throw refusal(principal, receipt, waitMs);
}
