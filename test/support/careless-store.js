import { hash, randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import * as kit from "fyso-gateway/store";

export const TOKEN = "the-token-of-the-store";

/**
 * A store in memory, written with `fyso-gateway/store`. It keeps the contract except for the named `flaws`, and has none
 * of the routes for import, export and counting.
 */
export function carelessStore(...flaws) {
  const has = (flaw) => flaws.includes(flaw);
  const rows = new Map();
  const keys = new Map();
  /** The round trip between a check and its write. */
  const gap = () => sleep(25);

  function fieldsIn(text) {
    const sent = has("keeps the wrapper") ? kit.parseExact(text) : kit.parseRecordBody(text);
    const fields = has("rounds long numbers") ? JSON.parse(JSON.stringify(sent)) : sent;
    return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== null || !has("drops null")));
  }

  function save(place, record) {
    if (has("rounds after the rule") && record.amount === 9.999999) record.amount = 10;
    const version = has("hashes the record") ? hash("sha1", JSON.stringify(record)) : randomUUID();
    rows.set(record.id, { place, record, version });
    return rows.get(record.id);
  }

  function list(place, parameters, headers) {
    const query = kit.parseListQuery(parameters);
    const { sort, order, limit = 20, page = 1, offset = (page - 1) * limit } = query;
    const heeded = new Headers(headers);
    if (has("searches hidden fields")) heeded.delete("X-Fyso-Field-Policy");
    const isSqlNull = has("negates as SQL does") && kit.rowRulesIn(headers).anyOf?.[0].op === "not";
    const found = [...rows.values()]
      .flatMap((row) => (row.place === place ? [row.record] : []))
      .filter(kit.listFilter(has("ignores filters") ? { ...query, filters: [] } : query, heeded))
      .filter(({ status }) => !isSqlNull || status);
    if (sort) found.sort((a, b) => (a[sort] - b[sort]) * (order === "desc" ? -1 : 1));
    const total = found.length;
    return { items: found.slice(offset, offset + limit), total, page, limit, totalPages: Math.ceil(total / limit) };
  }

  async function answer({ method, url, headers }, text) {
    if (!has("takes any token") && headers.get("Authorization") !== `Bearer ${TOKEN}`)
      throw new kit.ApiError("UNAUTHORIZED", `${headers.get("Authorization")} is wrong.`);
    if (has("offers nothing optional"))
      for (const name of [...headers.keys()]) if (/^(if-|idem|x-fyso)/.test(name)) headers.delete(name);
    const { pathname, searchParams } = new URL(url);
    const [entity, route, id] = pathname.split("/").slice(3);
    const place = `${has("knows no tenants") ? "" : headers.get("X-Tenant-ID")}/${entity}`;
    const rules = kit.rowRulesIn(headers);
    const give = (data, status = 200, more = {}) =>
      Response.json({ success: true, data }, { status, headers: { ...kit.confirmationsFor(headers), ...more } });
    const giveRow = ({ record, version }, status, more) => give(record, status, { ETag: kit.etagOf(version), ...more });
    const now = new Date().toISOString();

    if (!entity) return give([...new Set([...rows.values()].map((row) => row.place.split("/")[1]))]);
    if (route === "records" && !id && method === "GET") return give(list(place, searchParams, headers));

    const caller = has("shares keys") ? "" : headers.get("X-Fyso-Principal");
    const key = headers.has("Idempotency-Key") && [place, caller, headers.get("Idempotency-Key")].join();
    const [kept, digest] = [keys.get(key), headers.get("X-Fyso-Body-Digest")];
    if (kept && kept.digest !== digest) throw new kit.ApiError("IDEMPOTENCY_KEY_REUSED", "Use a new key.");
    if (kept) return giveRow(rows.get(kept.id) ?? { record: { id: kept.id } }, 201, { "Idempotent-Replayed": "true" });
    if (route !== "records") throw new kit.ApiError("NOT_FOUND", "There is no such path.");

    if (method === "POST") {
      const record = { id: randomUUID(), ...fieldsIn(text), createdAt: now, updatedAt: now };
      if (!has("checks only before")) rules.assertAllows(record);
      if (key && has("checks and then writes")) await gap();
      if (key) keys.set(key, { id: record.id, digest });
      return giveRow(save(place, record), 201);
    }

    const row = rows.get(id)?.place === place ? rows.get(id) : undefined;
    if (row && has("tells of other rows") && !rules.reaches(row.record)) throw new kit.ApiError("FORBIDDEN", "No.");
    const before = rules.assertReaches(row?.record);
    if (method === "GET") return giveRow(row);
    if (has("ignores dates")) headers.delete("If-Unmodified-Since");
    kit.assertPreconditions(headers, row.version, before);
    if (method === "DELETE") return give({ id, deleted: !has("never deletes") && rows.delete(id) });
    const base = method === "PUT" && has("replaces on PUT") ? { id, createdAt: before.createdAt } : before;
    const after = { ...base, ...fieldsIn(text), updatedAt: now };
    if (!has("checks only before")) rules.assertAllows(after, before);
    if (has("checks and then writes")) await gap();
    return giveRow(save(place, after));
  }

  const fetch = async (request) =>
    answer(request, await request.text()).catch((error) => kit.refusalFor(error, request.headers));
  return { fetch, rows };
}
