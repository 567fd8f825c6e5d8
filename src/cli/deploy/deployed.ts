import { CliError } from "../errors.ts";
import type { Binding, Deployment } from "./deployment.ts";

export const bindingIn = (bindings: Binding[] | undefined, wanted: string) =>
  bindings?.find(({ name }) => name === wanted);

/** The live bindings of a Worker (by default the gateway). Returns nothing only if the Worker does not exist. */
export async function deployedBindings({ wrangler }: Deployment, name?: string): Promise<Binding[] | undefined> {
  const ask = async (...args: string[]) =>
    JSON.parse(await wrangler([...args, "--json", ...(name ? ["--name", name] : [])]));
  let versions: { version_id: string; percentage: number }[];
  try {
    ({ versions } = await ask("deployments", "status"));
  } catch (error) {
    if (error instanceof CliError && /code: 10007|has no deployments/.test(error.message)) return undefined;
    throw error;
  }
  const [busiest] = versions.sort((a, b) => b.percentage - a.percentage);
  return busiest && (await ask("versions", "view", busiest.version_id)).resources.bindings;
}
