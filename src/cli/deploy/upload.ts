import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Deployment, DeployRequest, Rehearsal } from "./deployment.ts";
import { deployGateway } from "./postgres.ts";

export const sizeIn = (built: string) => /Total Upload.*/.exec(built)?.[0] ?? "";

async function inTemporaryFolder<Result>(work: (folder: string) => Promise<Result>): Promise<Result> {
  const folder = await mkdtemp(join(tmpdir(), "fyso-deploy-"));
  return work(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

/** Returns what wrangler printed, and its report for programs. */
async function deployWithReport(request: DeployRequest, flags: string[], folder: string) {
  const file = join(folder, "report.jsonl");
  const output = await deployGateway(request, flags, { WRANGLER_OUTPUT_FILE_PATH: file });
  const entries = (await readFile(file, "utf8")).trim().split("\n");
  const report: { worker_name: string; targets?: string[] } = entries
    .map((line) => JSON.parse(line))
    .find(({ type }) => type === "deploy");
  return { output, report };
}

/** Builds the bundle, and reads the bindings from the form that wrangler would send, so that no kind is overlooked. */
export const rehearse = (request: DeployRequest): Promise<Rehearsal> =>
  inTemporaryFolder(async (folder) => {
    const file = join(folder, "upload.form");
    const { output, report } = await deployWithReport(request, ["--dry-run", "--outfile", file], folder);
    request.say(`The bundle builds. ${sizeIn(output)}\n`);
    const [, metadata = ""] = /name="metadata"\r\n\r\n([^\r]*)/.exec(await readFile(file, "utf8")) ?? [];
    const { bindings, keep_bindings: keptTypes = [] } = JSON.parse(metadata);
    return { worker: report.worker_name, bindings, keptTypes };
  });

export const upload = (deployment: Deployment): Promise<void> =>
  inTemporaryFolder(async (folder) => {
    const { newSecrets = {} } = deployment;
    const file = join(folder, "secrets.json");
    await writeFile(file, JSON.stringify(newSecrets), { mode: 0o600 });
    const secrets = Object.keys(newSecrets).length > 0 ? ["--secrets-file", file] : [];
    const { report } = await deployWithReport(deployment, secrets, folder);
    deployment.url ??= report.targets?.find((target) => /^https:.*\.workers\.dev$/.test(target));
  });
