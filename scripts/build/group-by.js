// Node 20 has no Map.groupBy. A bundle that injects this file calls this instead, and leaves the global alone.
function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

export { groupBy as "Map.groupBy" };
