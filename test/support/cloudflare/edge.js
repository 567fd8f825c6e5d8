import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { ROOT } from "../bundle.js";
import { freePortPair } from "../dev.js";
import { compatibilityDate, esModule } from "../runtime.js";

/** Stands for workers.dev: /NAME/path reaches that Worker, if it has its address there turned on. */
const FRONT_DOOR = `export default {
  fetch(request, env) {
    const [, name, rest] = /^http:..[^/]+.([^/]+)(.*)$/.exec(request.url);
    if (!env[name]) return new Response("There is nothing here", { status: 404 });
    return env[name].fetch(new Request("https://" + name + ".workers.dev" + rest, request));
  },
};`;

const script = (name, code) => ({ name, compatibilityDate, modulesRoot: ROOT, modules: [esModule("index.js", code)] });

const urlOf = ({ origin: { user, password, host, port, database } }) =>
  `postgres://${user}:${encodeURIComponent(password)}@${host}:${port}/${database}`;

function optionsFor(account, name, { code, bindings }) {
  const each = (types, toValue) =>
    Object.fromEntries(bindings.filter(({ type }) => types.includes(type)).map((one) => [one.name, toValue(one)]));
  return {
    ...script(name, code),
    bindings: each(["plain_text", "secret_text"], ({ text }) => text),
    d1Databases: each(["d1"], ({ id }) => id),
    kvNamespaces: each(["kv_namespace"], ({ namespace_id }) => namespace_id),
    durableObjects: each(["durable_object_namespace"], ({ class_name }) => ({
      className: class_name,
      useSQLite: true,
    })),
    serviceBindings: each(["service"], ({ service }) => service),
    hyperdrives: each(["hyperdrive"], ({ id }) => urlOf(account.hyperdrives.find((config) => config.id === id))),
  };
}

/** Runs the account's uploaded bundles in workerd, with their uploaded bindings. Data outlives a reload. */
export async function startEdge(account) {
  const port = await freePortPair();
  function options() {
    const workers = Object.entries(account.workers);
    const frontDoor = {
      ...script("front-door", FRONT_DOOR),
      serviceBindings: Object.fromEntries(workers.filter(([, one]) => one.workersDev).map(([name]) => [name, name])),
      d1Databases: account.databases.map(({ uuid }) => uuid),
    };
    return convertV4MiniflareOptions({
      host: "127.0.0.1",
      port,
      cf: false,
      handleStructuredLogs() {},
      workers: [frontDoor, ...workers.map(([name, worker]) => optionsFor(account, name, worker))],
    });
  }
  const miniflare = new Miniflare(options());
  await miniflare.ready;
  return {
    url: `http://127.0.0.1:${port}`,
    reload: () => miniflare.setOptions(options()),
    database: (id) => miniflare.getD1Database(id),
    stop: () => miniflare.dispose(),
  };
}
