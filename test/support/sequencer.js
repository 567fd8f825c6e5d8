import { BaseSequencer } from "vitest/node";

/** The files that take longest, by the end of their path. Vitest knows no times in a fresh checkout. */
const LONGEST = [
  "size/store-upgrade",
  "cli/dev",
  "postgres/deploy",
  "store/last-items",
  "size/backup-sizes",
  "size/large-lists",
  "gateway/isolates",
  "gateway/access",
  "rules/delegation-properties",
  "identity/activity",
];

function rankOf({ moduleId }) {
  const rank = LONGEST.findIndex((name) => moduleId.endsWith(`/${name}.test.js`));
  return rank < 0 ? LONGEST.length : rank;
}

/** Starts the long files first, so that none of them runs alone at the end. */
export class LongestFirst extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => rankOf(a) - rankOf(b));
  }
}
