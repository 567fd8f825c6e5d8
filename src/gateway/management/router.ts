import { type IRequest, IttyRouter } from "itty-router";
import type { Match } from "../../identity/route.ts";
import { ApiError, invalid } from "../../rules/errors.ts";
import { methodNotAllowed } from "../../runtime/http/errors.ts";
import { ROUTES } from "./routes.ts";

/** Only an entity's name depends on case. Every other parameter is an id, a slug or a host name. */
function decodeParams(params: Record<string, string>): Record<string, string> {
  try {
    const entries = Object.entries(params).map(([name, value]) => [
      name,
      name === "entity" ? decodeURIComponent(value) : decodeURIComponent(value).trim().toLowerCase(),
    ]);
    return Object.fromEntries(entries);
  } catch {
    throw invalid("path", "has broken percent-encoding");
  }
}

const router = IttyRouter();

for (const [path, routes] of Map.groupBy(Object.values(ROUTES).flat(), (route) => route.path)) {
  const allowed = routes.flatMap(({ method }) => (method === "GET" ? ["GET", "HEAD"] : [method]));
  router.all(path, ({ method, params }: IRequest): Match => {
    const route = routes.find((route) => route.method === (method === "HEAD" ? "GET" : method));
    if (!route) throw methodNotAllowed(allowed);
    return { route, params: decodeParams(params) };
  });
}

router.all("*", () => {
  throw new ApiError("NOT_FOUND", "There is no such route. /api/openapi.json lists them all.");
});

export const matchRoute = ({ method, url }: Request): Promise<Match> => router.fetch({ method, url });
