// Preloaded into the command line and into wrangler, so that neither can leave this machine.
import { Socket } from "node:net";

const LOOPBACK = ["127.0.0.1", "localhost", "::1"];

/** `connect` takes options, a path, or a port and a host; Node itself passes any of them wrapped in an array. */
function hostIn(args) {
  const [first, second] = args.flat();
  if (typeof first === "object") return first.path ? undefined : first.host;
  return typeof second === "string" ? second : undefined;
}

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const host = hostIn(args);
  if (host && !LOOPBACK.includes(host)) throw new Error(`A test tried to connect to ${host}`);
  return connect.apply(this, args);
};

const { fetch } = globalThis;
globalThis.fetch = (target, init) => {
  const [, worker, rest] = /^https:\/\/([^./]+)\.[^./]+\.workers\.dev(.*)$/.exec(target) ?? [];
  return fetch(worker ? `${process.env.MOCK_WORKERS_URL}/${worker}${rest}` : target, init);
};
