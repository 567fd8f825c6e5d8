// Wraps any Worker, and puts each of its bindings and whatever it fetches a round trip away. Calls stay real.
import worker from "./worker.js";

export * from "./worker.js";

/** These only make a handle, and send nothing. */
const LOCAL_METHODS = new Set(["prepare", "bind", "getByName"]);

const originals = new WeakMap();
const original = (value) => (Array.isArray(value) ? value.map(original) : (originals.get(value) ?? value));

let oneWayMs;

/** The longest chain of calls in which each began after the one before had ended. */
let deepest = 0;

async function travel(call) {
  const depth = deepest + 1;
  await scheduler.wait(oneWayMs);
  try {
    return await call();
  } finally {
    await scheduler.wait(oneWayMs);
    deepest = Math.max(deepest, depth);
  }
}

/** For a request whose time is not mostly waiting. It must be the only one under way. */
async function withTrips(answer) {
  deepest = 0;
  const response = await answer();
  response.headers.set("X-Trips", deepest);
  return response;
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
    const answer = () => worker.fetch(request, distantEnv, context);
    return request.headers.has("X-Trips") ? withTrips(answer) : answer();
  },
};
