import { ApiError, forbidden } from "../../rules/errors.ts";
import { EVERY_FIELD } from "../../rules/field-policy.ts";
import { parseListQuery } from "../../rules/query/list-query.ts";
import { assertMeant } from "../../rules/query/mistakes.ts";
import { parseValuesQuery } from "../../rules/query/values-query.ts";
import { parseExact } from "../../rules/values.ts";
import { textOf } from "../../runtime/http/body.ts";
import { failure, success } from "../../runtime/http/envelope.ts";
import { found, methodNotAllowed, notFound } from "../../runtime/http/errors.ts";
import { recordFields } from "../../runtime/http/json.ts";
import { Preconditions } from "../conditions.ts";
import { createKeyIn } from "../create-key.ts";
import type { Entity, Store } from "../entity.ts";
import { POLICY_APPLIED_HEADER, POLICY_HEADER, parsePolicy } from "../policy-header.ts";
import { type RecordAnswer, recordResponse } from "../record-answer.ts";
import { recordLimitIn } from "../record-limit.ts";
import { REVISION, REVISION_HEADER, revisionIn, SINCE, withoutPrefix } from "../revision.ts";
import { ROW_FILTER_APPLIED_HEADER, ROW_FILTER_HEADER, RowFilter } from "../row-filter.ts";
import { areaOf, parseTarget, type Target } from "../target.ts";
import { unsetIn } from "../unset.ts";
import { parseImport } from "./import-body.ts";

type Handler = () => Promise<Response>;
type Handlers = Record<string, Handler>;

const reading = (read: Handler): Handlers => ({ GET: read, HEAD: read });

function bulkHandlers(records: Entity, target: Target, parameters: URLSearchParams, text: () => string): Handlers {
  switch (target.rest) {
    case "":
      return { DELETE: async () => success(await records.empty()) };
    case "import":
      return { POST: async () => success(await records.import(parseImport(text()))) };
    case "export":
      return reading(() => records.export(parameters));
    case "fields":
      return reading(async () => success(await records.fields()));
    default:
      throw notFound("path in this record store");
  }
}

function handlersFor(store: Store, { url, headers }: Request, body: Uint8Array): Handlers {
  const { pathname, searchParams } = new URL(url);
  const path = withoutPrefix(pathname);
  const target = parseTarget(found(areaOf(path), "path"), path);
  const records = store.entity(target, new RowFilter(headers.get(ROW_FILTER_HEADER)));
  const giving =
    (data: () => Promise<RecordAnswer>, status = 200) =>
    async () =>
      recordResponse(await data(), status);
  const fields = () => recordFields(parseExact(textOf(body, headers)));

  function policy() {
    const header = headers.get(POLICY_HEADER);
    return header ? parsePolicy(header) : EVERY_FIELD;
  }

  function list() {
    const query = parseListQuery(searchParams);
    assertMeant(query, searchParams);
    return records.list(query, policy(), revisionIn(headers) >= SINCE.shortLists);
  }

  async function values() {
    const query = parseValuesQuery(searchParams);
    assertMeant(query, searchParams);
    return success(await records.values(query, policy()));
  }

  switch (target.shape) {
    case "index":
      return reading(async () => success(await store.names(target.area)));
    case "list":
      return { ...reading(list), POST: giving(() => records.create(fields(), createKeyIn(headers, target)), 201) };
    case "item": {
      const update = giving(() =>
        records.update(fields(), {
          conditions: new Preconditions(headers),
          unset: unsetIn(searchParams),
          limit: recordLimitIn(headers),
        }),
      );
      return {
        ...reading(giving(() => records.read())),
        PUT: update,
        PATCH: update,
        DELETE: giving(() => records.delete(new Preconditions(headers))),
      };
    }
    case "other":
      if (target.rest === "values") return reading(values);
      if (target.rest === "replay") return { GET: giving(() => records.replay(createKeyIn(headers, target)), 201) };
      if (headers.has(ROW_FILTER_HEADER)) throw forbidden("This path cannot apply a row rule.");
      return bulkHandlers(records, target, searchParams, () => textOf(body, headers));
  }
}

async function answerOrRefusal(store: Store, request: Request): Promise<Response> {
  const { method, headers } = request;
  const body = request.body ? await request.bytes() : new Uint8Array();
  try {
    const handlers = handlersFor(store, request, body);
    const handle = handlers[method];
    if (!handle) throw methodNotAllowed(Object.keys(handlers));
    const response = await handle();
    if (headers.has(POLICY_HEADER)) response.headers.set(POLICY_APPLIED_HEADER, "1");
    if (headers.has(ROW_FILTER_HEADER)) response.headers.set(ROW_FILTER_APPLIED_HEADER, "1");
    return response;
  } catch (error) {
    if (!(error instanceof ApiError)) throw error;
    return failure(error, headers.get("X-Request-Id") ?? "");
  }
}

/** The store contract over any of our stores. Refusals are answered; a failure of the database is thrown. */
export async function answerFrom(store: Store, request: Request): Promise<Response> {
  const response = await answerOrRefusal(store, request);
  response.headers.set(REVISION_HEADER, String(REVISION));
  return response;
}
