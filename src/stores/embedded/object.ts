import { DurableObject } from "cloudflare:workers";
import { ApiError } from "../../rules/errors.ts";
import { EVERY_FIELD } from "../../rules/field-policy.ts";
import { parseListQuery } from "../../rules/query/list-query.ts";
import { parseExact } from "../../rules/values.ts";
import { failure, rawSuccess, success } from "../../runtime/http/envelope.ts";
import { found, methodNotAllowed, notFound } from "../../runtime/http/errors.ts";
import { recordFields } from "../../runtime/http/json.ts";
import { POLICY_APPLIED_HEADER, POLICY_HEADER, parsePolicy } from "../policy-header.ts";
import { ROW_FILTER_APPLIED_HEADER, ROW_FILTER_HEADER, RowFilter } from "../row-filter.ts";
import { areaOf, parseTarget, type Target } from "../target.ts";
import { Documents } from "./documents.ts";

/** The built-in record store: one object per tenant, behind the same HTTP contract as an outside store. */
export class EmbeddedStore extends DurableObject {
  readonly #documents = new Documents(this.ctx.storage);

  override async fetch(request: Request): Promise<Response> {
    const url = new URL(request.url);
    const body = Buffer.from(await request.arrayBuffer()).toString();
    try {
      const target = parseTarget(found(areaOf(url.pathname), "path"), url.pathname);
      const handlers = this.#handlers(target, url, request.headers, body);
      const handle = handlers[request.method];
      if (!handle) throw methodNotAllowed(Object.keys(handlers));
      const response = handle();
      if (request.headers.has(ROW_FILTER_HEADER)) response.headers.set(ROW_FILTER_APPLIED_HEADER, "1");
      return response;
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return failure(error, request.headers.get("X-Request-Id") ?? "");
    }
  }

  #handlers(target: Target, url: URL, headers: Headers, body: string): Record<string, () => Response> {
    const documents = this.#documents;
    const rows = new RowFilter(headers.get(ROW_FILTER_HEADER));
    const reading = (read: () => Response) => ({ GET: read, HEAD: read });
    const fields = () => recordFields(parseExact(body));
    const update = () => rawSuccess(documents.update(target, fields(), rows));

    switch (target.shape) {
      case "index":
        return reading(() => success(documents.names(target.area)));
      case "list":
        return {
          ...reading(() => this.#list(target, url, headers.get(POLICY_HEADER), rows)),
          POST: () => rawSuccess(documents.create(target, fields(), rows), 201),
        };
      case "item":
        return {
          ...reading(() => rawSuccess(documents.read(target, rows))),
          PUT: update,
          PATCH: update,
          DELETE: () => {
            documents.delete(target, rows);
            return success({ id: target.id, deleted: true });
          },
        };
      case "other":
        throw notFound("path in the embedded store");
    }
  }

  #list(target: Target, url: URL, policyHeader: string | null, rows: RowFilter): Response {
    const policy = policyHeader ? parsePolicy(policyHeader) : EVERY_FIELD;
    const response = rawSuccess(this.#documents.list(target, parseListQuery(url.searchParams), policy, rows));
    if (policyHeader) response.headers.set(POLICY_APPLIED_HEADER, "1");
    return response;
  }
}
