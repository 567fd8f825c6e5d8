import { newId, onePage, refuse } from "./api.js";

/** A password goes in and never comes out. */
const shown = ({ origin: { password, ...origin }, ...config }) => ({ ...config, origin });

export function hyperdriveRoutes({ hyperdrives }, edge) {
  const find = (id) => hyperdrives.find((config) => config.id === id) ?? refuse(404, 2006, "No such configuration");
  return {
    "GET /hyperdrive/configs": ({ query }) => onePage(hyperdrives.map(shown), query),
    "GET /hyperdrive/configs/:id": ({ id }) => shown(find(id)),
    async "POST /hyperdrive/configs"({ body }) {
      const config = { id: newId(), caching: { disabled: false }, ...(await body.json()) };
      if (hyperdrives.some(({ name }) => name === config.name)) refuse(400, 2017, "This name is taken");
      hyperdrives.push(config);
      return shown(config);
    },
    async "PATCH /hyperdrive/configs/:id"({ id, body }) {
      const config = find(id);
      const { origin, ...changes } = await body.json();
      Object.assign(config, changes, { origin: { ...config.origin, ...origin } });
      await edge.reload();
      return shown(config);
    },
  };
}
