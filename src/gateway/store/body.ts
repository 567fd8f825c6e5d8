import { declarationsOf } from "../../identity/declared/rows.ts";
import type { Scope } from "../../identity/principal.ts";
import { withDefaults } from "../../rules/declared/defaults.ts";
import { foldRelations } from "../../rules/declared/relations.ts";
import { invalid } from "../../rules/errors.ts";
import type { Access } from "../../rules/grants.ts";
import { planChange, planCreation, type Write } from "../../rules/rows/writes.ts";
import { type JsonObject, parseExact } from "../../rules/values.ts";
import { IMPORT_BODY, RECORD_BODY, readBody, readText } from "../../runtime/http/body.ts";
import { usesShippedStore } from "../../runtime/http/call.ts";
import { parseObject, recordFields } from "../../runtime/http/json.ts";
import { isEmptying, type Target } from "../../stores/target.ts";
import { isDeclared } from "../declared/resolving.ts";
import { type DeclaredVerdict, refusalOf, verdictOn } from "../declared/verdict.ts";
import { bodyDigestOf } from "./conditions.ts";

type CheckedWrite = Write & { body?: string | Uint8Array; bodyDigest?: string; declared?: DeclaredVerdict };

/** Some stores could mistake a field named `data` for the wrapper, so a record that has one is always wrapped. */
function rewrap(body: JsonObject, fields: JsonObject): string {
  return JSON.stringify(recordFields(body) !== body || Object.hasOwn(fields, "data") ? { data: fields } : fields);
}

async function checkedRecord(scope: Scope, target: Target, access: Access): Promise<CheckedWrite> {
  const { call, tenant } = scope;
  const isNew = target.shape === "list";
  const text = await readText(call.request, RECORD_BODY);
  const checked = parseObject(text);
  const fields = isDeclared(tenant, target) ? (await declarationsOf(scope)).get(target.name)?.fields : undefined;
  const body = fields || access.someRows.length > 0 ? parseExact(text) : checked;
  const sent = recordFields(body);
  const isFolded = fields && foldRelations(fields, sent);

  const complete = (record: JsonObject) => withDefaults(fields ?? [], record);
  const write = isNew ? planCreation(access, sent, complete) : planChange(access, sent);
  const written = write.fields ?? sent;
  const bodyDigest = isNew ? bodyDigestOf(scope, text) : undefined;
  const declared = fields && verdictOn(fields, sent, written, isNew);
  // With a key, only the store can tell whether this create was made before, and so must not be refused.
  if (declared?.faults.length && !bodyDigest) throw refusalOf(declared.faults);
  const isAmbiguous = fields && sent === body && Object.hasOwn(sent, "data");
  const isRewritten = isFolded || isAmbiguous || written !== sent || (isNew && write.rules);
  return { ...write, body: isRewritten ? rewrap(body, written) : text, bodyDigest, declared };
}

/** Whoever sends a filter or a list of ids means to delete less than everything. */
function assertNotNarrowed({ search }: URL, body: Uint8Array | undefined): void {
  const narrowing = search ? "query" : body?.length && "body";
  if (narrowing) throw invalid(narrowing, "must be left out: this deletes every record. To delete some, use their ids");
}

/** A body is read in full first, so that a refused one costs no quota and no part of it reaches the store. */
export async function checkedWrite(scope: Scope, target: Target, access: Access): Promise<CheckedWrite> {
  const { request } = scope.call;
  const { shape, rest } = target;
  if (shape === "item" && request.method === "DELETE") return planChange(access, {});
  if (shape === (request.method === "POST" ? "list" : "item")) return checkedRecord(scope, target, access);
  const body = await readBody(request, rest === "import" ? IMPORT_BODY : RECORD_BODY);
  if (isEmptying(request.method, target) && usesShippedStore(scope)) assertNotNarrowed(scope.call.url, body);
  return { policy: access.everyRow, body };
}
