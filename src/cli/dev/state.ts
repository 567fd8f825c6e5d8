import * as fs from "node:fs";
import { join, relative, resolve } from "node:path";
import { parseEnv } from "node:util";
import { CliError } from "../errors.ts";
import { PACKAGE_ROOT } from "../package.ts";
import { GENERATED_SECRETS, newSecret } from "../secrets.ts";
import type { Demo } from "./demo/ensure.ts";
import { isFree } from "./ports.ts";

/** Where a plain `wrangler dev` keeps its data too. */
export const DEFAULT_STATE = ".wrangler/state";

const FIRST_SETTINGS = "MAIL_FROM=gateway@example.com\nPUBLIC_URL=http://127.0.0.1:8787\n";

/** Written whole or not at all, since other programs wait for these files, and for the owner's eyes only. */
function writePrivately(path: string, content: string): void {
  fs.writeFileSync(`${path}.new`, content, { mode: 0o600 });
  fs.renameSync(`${path}.new`, path);
}

/** The folder that holds everything local: data, secrets and the demo's credentials. */
export class State {
  readonly folder: string;
  readonly settingsFile: string;
  readonly demoFile: string;
  readonly #lastDemoFile: string;
  readonly #portFile: string;

  constructor(folder: string) {
    this.folder = resolve(folder);
    this.settingsFile = join(this.folder, "settings.env");
    this.demoFile = join(this.folder, "demo.json");
    this.#lastDemoFile = join(this.folder, "demo.last.json");
    this.#portFile = join(this.folder, "dev.port");
    try {
      fs.mkdirSync(this.folder, { recursive: true, mode: 0o700 });
      fs.accessSync(this.folder, fs.constants.W_OK);
    } catch {
      throw new CliError(`${this.folder} is not a folder that can be written to. Choose another with --state.`);
    }
  }

  /** Two runtimes on one set of files would each count on their own. A claim lapses once its port is free. */
  async claim(port: number): Promise<void> {
    const claimed = fs.existsSync(this.#portFile) ? Number(fs.readFileSync(this.#portFile, "utf8")) : 0;
    if (claimed && !(await isFree(claimed))) {
      const fix = `Stop it, or choose another folder with --state. If it is not, delete ${this.#portFile}.`;
      throw new CliError(`A gateway on port ${claimed} seems to be using ${this.folder}. ${fix}`);
    }
    fs.writeFileSync(this.#portFile, String(port));
    process.once("exit", () => fs.rmSync(this.#portFile, { force: true }));
  }

  /** Adds the secrets that are missing, and keeps whatever is there. */
  settings(): Record<string, string | undefined> {
    if (!fs.existsSync(this.settingsFile)) writePrivately(this.settingsFile, FIRST_SETTINGS);
    const text = fs.readFileSync(this.settingsFile, "utf8");
    const saved = parseEnv(text);
    const added = GENERATED_SECRETS.filter((name) => !saved[name])
      .map((name) => `${name}=${newSecret()}\n`)
      .join("");
    if (added) fs.appendFileSync(this.settingsFile, text.endsWith("\n") ? added : `\n${added}`);
    return { ...saved, ...parseEnv(added) };
  }

  /** Lets a plain `wrangler dev` in the checkout find the same secrets. A `.dev.vars` of the user's own is kept. */
  shareWithPlainWrangler(): void {
    const devVars = join(PACKAGE_ROOT, ".dev.vars");
    if (this.folder !== join(PACKAGE_ROOT, DEFAULT_STATE) || fs.existsSync(devVars)) return;
    try {
      fs.symlinkSync(relative(PACKAGE_ROOT, this.settingsFile), devVars);
    } catch {
      fs.copyFileSync(this.settingsFile, devVars);
    }
  }

  /** The demo of the last run. `demo.json` is put aside meanwhile, so that its presence means "ready". */
  takeLastDemo(): Partial<Demo> {
    if (fs.existsSync(this.demoFile)) fs.renameSync(this.demoFile, this.#lastDemoFile);
    try {
      return JSON.parse(fs.readFileSync(this.#lastDemoFile, "utf8"));
    } catch {
      return {};
    }
  }

  saveDemo(demo: Demo): void {
    writePrivately(this.demoFile, `${JSON.stringify(demo, null, 2)}\n`);
    fs.rmSync(this.#lastDemoFile, { force: true });
  }
}
