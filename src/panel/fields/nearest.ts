/** The edit distance: how many letters must be added, dropped or changed to turn one word into the other. */
function distance(from: string, to: string): number {
  let costs = Array.from({ length: to.length + 1 }, (_, index) => index);
  for (const [row, letter] of from.split("").entries()) {
    let left = row + 1;
    const next = to.split("").map((other, column) => {
      left = Math.min(left + 1, (costs[column + 1] ?? 0) + 1, (costs[column] ?? 0) + Number(letter !== other));
      return left;
    });
    costs = [row + 1, ...next];
  }
  return costs.at(-1) ?? 0;
}

const bare = (name: string) => name.toLowerCase().replace(/[\s_-]/g, "");

/** The name that was probably meant: one that is a typo or two away, or else one that contains this name as a word. */
export function nearest(typed: string, names: string[]): string | undefined {
  const wanted = bare(typed);
  const allowed = wanted.length > 3 ? 2 : 1;
  const [best] = names
    .filter((name) => Math.abs(bare(name).length - wanted.length) <= allowed)
    .map((name) => ({ name, slips: distance(wanted, bare(name)) }))
    .filter(({ slips }) => slips <= allowed)
    .sort((a, b) => a.slips - b.slips);
  return best?.name ?? names.find((name) => name.split(/[\s_.-]/).some((word) => bare(word) === wanted));
}
