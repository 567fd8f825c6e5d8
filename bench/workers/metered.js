// Runs around the production bundle, and adds up what it asks of D1. GET /__meter gives the totals and resets them.
import gateway from "./worker.js";

export * from "./worker.js";

const nothing = () => ({ reads: 0, batches: 0, rowsRead: 0, rowsWritten: 0 });
let totals = nothing();

function count(kind, answer) {
  totals[kind]++;
  for (const { meta } of [answer].flat()) {
    totals.rowsRead += meta.rows_read;
    totals.rowsWritten += meta.rows_written;
  }
  return answer;
}

const meter = (database) => ({
  prepare: (text) => ({
    bind(...params) {
      const real = database.prepare(text).bind(...params);
      return { real, all: async () => count("reads", await real.all()) };
    },
  }),
  batch: async (wrapped) => count("batches", await database.batch(wrapped.map(({ real }) => real))),
});

let metered;

export default {
  fetch(request, env, context) {
    metered ??= { ...env, DB: meter(env.DB) };
    if (!request.url.endsWith("/__meter")) return gateway.fetch(request, metered, context);
    const data = totals;
    totals = nothing();
    return Response.json({ success: true, data });
  },
};
