import type { Access } from "../../rules/grants.ts";
import { planChange, planCreation, type Write } from "../../rules/rows/writes.ts";
import { type JsonObject, parseExact } from "../../rules/values.ts";
import { IMPORT_BODY, RECORD_BODY, readBody, readText } from "../../runtime/http/body.ts";
import type { Call } from "../../runtime/http/call.ts";
import { parseObject, recordFields } from "../../runtime/http/json.ts";
import type { Target } from "../../stores/target.ts";

/** Some stores could mistake a field named `data` for the wrapper, so a record that has one is always wrapped. */
function rewrap(body: JsonObject, fields: JsonObject): string {
  return JSON.stringify(recordFields(body) !== body || Object.hasOwn(fields, "data") ? { data: fields } : fields);
}

/** A body is read in full first, so that a refused one costs no quota and no part of it reaches the store. */
export async function checkedWrite(
  { request }: Call,
  { shape, rest }: Target,
  access: Access,
): Promise<Write & { body?: string | Uint8Array }> {
  const { method } = request;
  if (shape === "item" && method === "DELETE") return planChange(access, {});
  const isRecord = method === "POST" ? shape === "list" : shape === "item";
  if (!isRecord)
    return { policy: access.everyRow, body: await readBody(request, rest === "import" ? IMPORT_BODY : RECORD_BODY) };

  const text = await readText(request, RECORD_BODY);
  const checked = parseObject(text);
  const body = access.someRows.length > 0 ? parseExact(text) : checked;
  const write = (method === "POST" ? planCreation : planChange)(access, recordFields(body));
  return { ...write, body: write.fields ? rewrap(body, write.fields) : text };
}
