import { CliError } from "../errors.ts";
import { withConfigBeside } from "../wrangler/config.ts";
import { PLAIN_OUTPUT, runWrangler } from "../wrangler/run.ts";
import type { Deployment } from "./deployment.ts";

/** Wrangler's own advice mentions only an API token, because it assumes that a run without a terminal is CI. */
function explainLogin(error: Error): never {
  if (!error.message.includes("set a CLOUDFLARE_API_TOKEN")) throw error;
  throw new CliError("You are not logged in to Cloudflare. Run `npx wrangler login`, or set CLOUDFLARE_API_TOKEN.");
}

/** Runs wrangler with a configuration file. The warnings of builds and uploads are shown, each once. */
export function wranglerFor(file: string): Deployment["wrangler"] {
  const shown = new Set([""]);
  function warn(text: string) {
    for (const warning of text.split(/^(?=.*WARNING)/m).map((part) => part.trim())) {
      if (!shown.has(warning)) console.warn(warning);
      shown.add(warning);
    }
  }
  return (args, env, instead) => {
    const onWarnings = args[0] === "deploy" ? warn : undefined;
    const runWith = (path: string) =>
      runWrangler([...args, "--config", path], { ...PLAIN_OUTPUT, ...env }, onWarnings).catch(explainLogin);
    return instead ? withConfigBeside(file, instead, runWith) : runWith(file);
  };
}
