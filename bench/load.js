import { connect } from "node:net";
import { times } from "../test/support/http.js";

const CONNECTIONS = 16;

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
export const median = (values) => quantile(values, 0.5);

function isComplete(answer) {
  const headEnd = answer.indexOf("\r\n\r\n");
  if (headEnd < 0) return false;
  const length = /content-length: (\d+)/i.exec(answer.slice(0, headEnd))?.[1];
  return length ? answer.length >= headEnd + 4 + Number(length) : answer.endsWith("\r\n0\r\n\r\n");
}

/** One connection, sending each request when the last is answered. Raw sockets keep the load's own cost small. */
function drive({ url, mustInclude }, nextRequest, endsAt, latencies) {
  return new Promise((resolve, reject) => {
    const socket = connect({ host: url.hostname, port: url.port, noDelay: true });
    let answer;
    let sentAt;
    function send() {
      answer = "";
      sentAt = performance.now();
      if (sentAt < endsAt) return socket.write(nextRequest());
      socket.destroy();
      resolve();
    }
    socket.setTimeout(30_000, () => socket.destroy(new Error("No answer in 30 s")));
    socket
      .on("connect", send)
      .on("error", reject)
      .on("end", () => reject(new Error("The connection was closed")));
    socket.on("data", (chunk) => {
      answer += chunk.toString("latin1");
      if (!isComplete(answer)) return;
      if (!/^HTTP\/1.1 20[01]/.test(answer)) return socket.destroy(new Error(`Not a 200:\n${answer}`));
      if (mustInclude && !answer.includes(mustInclude))
        return socket.destroy(new Error(`No "${mustInclude}" in:\n${answer}`));
      latencies.push(performance.now() - sentAt);
      send();
    });
  });
}

/**
 * Loads a loopback URL for `seconds`, taking the sets of headers in turn. Any answer but a 200, or one that lacks the
 * text `mustInclude`, ends the run.
 */
export async function measure({ url, headerSets, mustInclude, nextRequest }, seconds) {
  const lines = (headers) =>
    Object.entries(headers)
      .map(([name, value]) => `${name}: ${value}\r\n`)
      .join("");
  const requests = headerSets.map((headers) =>
    Buffer.from(`GET ${url.pathname} HTTP/1.1\r\nHost: ${url.host}\r\n${lines(headers)}\r\n`),
  );
  let sent = 0;
  /** `nextRequest` gives each request a `path` of its own, and perhaps further `headers` and a `body` to post. */
  function varied() {
    const { path, headers, body = "" } = nextRequest();
    const head = `Host: ${url.host}\r\nContent-Length: ${Buffer.byteLength(body)}\r\n${lines({ ...headerSets[0], ...headers })}`;
    return `${body ? "POST" : "GET"} ${path} HTTP/1.1\r\n${head}\r\n${body}`;
  }
  const latencies = [];
  const start = performance.now();
  await times(CONNECTIONS, () =>
    drive(
      { url, mustInclude },
      nextRequest ? varied : () => requests[sent++ % requests.length],
      start + seconds * 1000,
      latencies,
    ),
  );
  return {
    count: latencies.length,
    perSecond: (latencies.length * 1000) / (performance.now() - start),
    p50: median(latencies),
    p99: quantile(latencies, 0.99),
  };
}
