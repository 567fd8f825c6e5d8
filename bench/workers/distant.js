// Wraps any Worker, and puts each of its bindings and whatever it fetches a round trip away. Calls stay real.
import worker from "./worker.js";

export * from "./worker.js";

/** These only make a handle, and send nothing. */
const LOCAL_METHODS = new Set(["prepare", "bind", "getByName"]);

const originals = new WeakMap();
const original = (value) => (Array.isArray(value) ? value.map(original) : (originals.get(value) ?? value));

let oneWayMs;

async function travel(call) {
  await scheduler.wait(oneWayMs);
  try {
    return await call();
  } finally {
    await scheduler.wait(oneWayMs);
  }
}

function distant(binding) {
  if (typeof binding !== "object") return binding;
  const proxy = new Proxy(binding, {
    get(_, name) {
      if (typeof binding[name] !== "function" || name === "constructor") return binding[name];
      return (...args) => {
        const call = () => binding[name](...original(args));
        return LOCAL_METHODS.has(name) ? distant(call()) : travel(call);
      };
    },
  });
  originals.set(proxy, binding);
  return proxy;
}

const nearFetch = fetch;
globalThis.fetch = (...args) => travel(() => nearFetch(...args));

let distantEnv;

export default {
  fetch(request, env, context) {
    oneWayMs = env.ROUND_TRIP_MS / 2;
    distantEnv ??= Object.fromEntries(Object.entries(env).map(([name, binding]) => [name, distant(binding)]));
    return worker.fetch(request, distantEnv, context);
  },
};
