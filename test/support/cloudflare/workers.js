import { newId, refuse } from "./api.js";

export const workerIn = ({ workers }, name) => workers[name] ?? refuse(404, 10007, "This Worker does not exist.");

/** A database is uploaded as `database_id`, and read back as `id` too. */
const withId = (binding) => (binding.type === "d1" ? { id: binding.database_id, ...binding } : binding);

/** An upload replaces all bindings, but for those that it inherits by name or keeps by type. */
function bindingsAfter({ bindings = [], keep_bindings: keptTypes = [] }, before = []) {
  const given = bindings.map((binding) =>
    binding.type === "inherit" ? before.find(({ name }) => name === binding.name) : withId(binding),
  );
  const isKept = ({ type, name }) => keptTypes.includes(type) && !given.some((binding) => binding.name === name);
  return [...given, ...before.filter(isKept)];
}

const withoutSecret = ({ text, ...binding }) => (binding.type === "secret_text" ? binding : { ...binding, text });

/** Uploads, and what can be asked about them. A Worker has one version, its latest. */
export function workerRoutes(account, edge) {
  const bindingsOf = (name) => workerIn(account, name).bindings.map(withoutSecret);
  const scriptOf = (name) => {
    const { metadata, deployedFrom = "wrangler" } = workerIn(account, name);
    return { ...metadata, bindings: undefined, tag: name, tags: [], last_deployed_from: deployedFrom };
  };
  const versionOf = (name) => ({
    id: workerIn(account, name).version,
    metadata: { created_on: new Date().toISOString(), source: "wrangler" },
    resources: { bindings: bindingsOf(name), script: { handlers: ["fetch"] }, script_runtime: {} },
  });

  /** Uploaded and not yet deployed, by id. */
  const staged = new Map();

  async function stage({ name, body }) {
    const form = await body.formData();
    const metadata = JSON.parse(form.get("metadata"));
    const bindings = bindingsAfter(metadata, account.workers[name]?.bindings);
    for (const { type, service, id } of bindings) {
      if (type === "service" && !account.workers[service]) refuse(400, 10143, `There is no Worker ${service}`);
      if (type === "hyperdrive" && !account.hyperdrives.some((config) => config.id === id))
        refuse(400, 10157, `There is no Hyperdrive configuration ${id}`);
    }
    const version = crypto.randomUUID();
    staged.set(version, { metadata, bindings, version, code: await form.get(metadata.main_module).text() });
    return version;
  }

  async function deploy(name, version) {
    const untouched = { workersDev: false, previews: false, routes: [], schedules: [] };
    account.workers[name] = { ...untouched, ...account.workers[name], ...staged.get(version) };
    account.uploads.push(name);
    await edge.reload();
    return { id: name, tag: name, deployment_id: version.replaceAll("-", "") };
  }

  return {
    // Wrangler uploads a new Worker, or one with Durable Objects, in one call, and any other in two.
    "PUT /workers/scripts/:name": async (call) => deploy(call.name, await stage(call)),
    "POST /workers/scripts/:name/versions": async (call) => ({ id: await stage(call), resources: { script: {} } }),
    "POST /workers/scripts/:name/deployments": async ({ name, body }) => {
      const { versions, code_update_strategy } = await body.json();
      Object.assign(staged.get(versions[0].version_id).metadata, { code_update_strategy });
      return deploy(name, versions[0].version_id);
    },

    "POST /workers/scripts/:name/assets-upload-session": () => ({ jwt: "e30.e30.none", buckets: [] }),
    "PATCH /workers/scripts/:name/script-settings": () => ({}),
    "GET /workers/scripts/:name/settings": ({ name }) => ({ bindings: bindingsOf(name) }),
    "GET /workers/scripts/:name/secrets": ({ name }) => bindingsOf(name).filter(({ type }) => type === "secret_text"),
    async "PUT /workers/scripts/:name/secrets"({ name, body }) {
      const [worker, secret] = [workerIn(account, name), await body.json()];
      worker.bindings = [...worker.bindings.filter((binding) => binding.name !== secret.name), secret];
      return withoutSecret(secret);
    },
    "GET /workers/scripts/:name/versions": ({ name }) => ({ items: [versionOf(name)] }),
    "GET /workers/scripts/:name/versions/:id": ({ name }) => versionOf(name),
    "GET /workers/scripts/:name/deployments"({ name }) {
      const { id, metadata } = versionOf(name);
      return { deployments: [{ ...metadata, id: newId(), versions: [{ version_id: id, percentage: 100 }] }] };
    },
    "GET /workers/services/:name": ({ name }) => ({
      default_environment: { environment: "production", script: scriptOf(name) },
    }),
    "GET /workers/services/:name/environments/production": ({ name }) => ({ script: scriptOf(name) }),
    "GET /workers/services/:name/environments/production/bindings": ({ name }) => bindingsOf(name),
  };
}
