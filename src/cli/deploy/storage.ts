import { inEffect, withChanges } from "../wrangler/config.ts";
import { bindingIn } from "./deployed.ts";
import type { Deployment } from "./deployment.ts";

export async function findDatabase({ wrangler, database }: Deployment): Promise<void> {
  if (database.id) return;
  const databases: { name: string; uuid: string }[] = JSON.parse(await wrangler(["d1", "list", "--json"]));
  database.id = databases.find(({ name }) => name === database.name)?.uuid;
}

export async function createDatabase({ wrangler, database: { id, name, jurisdiction } }: Deployment): Promise<void> {
  if (!id) await wrangler(["d1", "create", name, ...(jurisdiction ? ["--jurisdiction", jurisdiction] : [])]);
}

/**
 * Wrangler makes a namespace before it uploads. After a failed upload it tries to make it again, unless given its id.
 */
export async function adoptNamespaces(deployment: Deployment): Promise<void> {
  const { wrangler, config, deployed, rehearsal } = deployment;
  const wanted = inEffect(config).kv_namespaces ?? [];
  const unbound = wanted.filter(({ binding, id }) => !id && !bindingIn(deployed, binding));
  if (unbound.length === 0) return;

  const existing: { id: string; title: string }[] = JSON.parse(await wrangler(["kv", "namespace", "list"]));
  const adopted = wanted.map((entry) => {
    const itsTitle = `${rehearsal.worker}-${entry.binding.toLowerCase().replaceAll("_", "-")}`;
    const left = unbound.includes(entry) && existing.find(({ title }) => title === itsTitle);
    return left ? { ...entry, id: left.id } : entry;
  });
  if (adopted.some((entry) => !wanted.includes(entry)))
    deployment.amendedConfig = withChanges(config, { kv_namespaces: adopted });
}
