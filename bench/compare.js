import { ok } from "../test/support/http.js";
import { median } from "./load.js";

export const rounded = (value) => Number(value.toFixed(2));

/** Median milliseconds of one request at a time, for a small and a large subject in turn, and the ratio of the two. */
export async function compare(name, samples, subjects, request, prepare) {
  const timings = subjects.map(() => []);
  for (let sample = 0; sample < samples; sample++) {
    for (const [index, subject] of subjects.entries()) {
      await prepare?.(subject, sample);
      const start = performance.now();
      await ok(request(subject, sample));
      timings[index].push(performance.now() - start);
    }
  }
  const [small, large] = timings.map(median);
  const [few, many] = subjects.map(({ size }) => `ms at ${size.toLocaleString("en")}`);
  return { name, [few]: rounded(small), [many]: rounded(large), ratio: rounded(large / small) };
}
