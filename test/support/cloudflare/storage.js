import { statementsIn } from "../runtime.js";
import { newId, onePage, refuse } from "./api.js";

/** D1, whose queries really run, and KV. */
export const storageRoutes = ({ databases, namespaces }, edge) => ({
  "GET /d1/database": ({ query }) => onePage(databases, query),
  "GET /d1/database/:id": ({ id }) =>
    databases.find(({ uuid, name }) => id === uuid || id === name) ?? refuse(404, 7404, "No such database"),
  async "POST /d1/database"({ body }) {
    databases.push({ ...(await body.json()), uuid: crypto.randomUUID() });
    await edge.reload();
    return databases.at(-1);
  },
  async "POST /d1/database/:id/query"({ id, body }) {
    const database = await edge.database(id);
    return database.batch(statementsIn((await body.json()).sql).map((text) => database.prepare(text)));
  },

  "GET /storage/kv/namespaces": ({ query }) => onePage(namespaces, query),
  async "POST /storage/kv/namespaces"({ body }) {
    const { title } = await body.json();
    if (namespaces.some((other) => other.title === title)) refuse(400, 10014, "This namespace already exists");
    namespaces.push({ id: newId(), title });
    return namespaces.at(-1);
  },
});
