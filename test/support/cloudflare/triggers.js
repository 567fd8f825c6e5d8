import { refuse } from "./api.js";
import { workerIn } from "./workers.js";

/** The ways to reach a Worker: workers.dev, routes and schedules. */
export function triggerRoutes(account, edge) {
  const subdomainOf = (name) => ({
    enabled: workerIn(account, name).workersDev,
    previews_enabled: workerIn(account, name).previews,
    url: account.subdomain && `https://${name}.${account.subdomain}.workers.dev`,
  });
  const change = (name, changes) => Object.assign(workerIn(account, name), changes);

  return {
    "GET /workers/subdomain": () => ({ subdomain: account.subdomain ?? refuse(404, 10007, "There is no subdomain") }),
    "GET /workers/workers/:name": ({ name }) => ({ subdomain: subdomainOf(name) }),
    "GET /workers/services/:name/environments/production/subdomain": ({ name }) => subdomainOf(name),
    async "POST /workers/scripts/:name/subdomain"({ name, body }) {
      const { enabled, previews_enabled: previews = enabled } = await body.json();
      change(name, { workersDev: enabled, previews });
      await edge.reload();
      return subdomainOf(name);
    },

    "GET /zones": () => [{ id: "f".repeat(32), name: "example.com" }],
    "GET /zones/:zone/workers/routes": () => [],
    "GET /workers/services/:name/environments/production/routes": ({ name }) =>
      workerIn(account, name).routes.map((route) => ({ zone_name: "example.com", ...route })),
    "PUT /workers/scripts/:name/routes": async ({ name, body }) => change(name, { routes: await body.json() }).routes,

    "GET /workers/scripts/:name/schedules": ({ name }) => ({ schedules: workerIn(account, name).schedules }),
    "PUT /workers/scripts/:name/schedules": async ({ name, body }) => ({
      schedules: change(name, { schedules: await body.json() }).schedules,
    }),
  };
}
