// What the steps are made of. A compiler is loaded only by a step that runs.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, parse, relative } from "node:path";
import { ROOT } from "./step.js";

/** Bundles `entry` with esbuild. Styles and chunks go beside `outfile`. */
export async function bundle(entry, outfile, options) {
  const { build } = await import("esbuild");
  const { dir, name } = parse(outfile);
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: { [name]: entry },
    outdir: dir,
    bundle: true,
    format: "esm",
    write: false,
    metafile: true,
    ...options,
  });
  // The lockfile stands for the packages.
  const own = Object.keys(metafile.inputs).filter((path) => !path.includes("node_modules/"));
  return {
    sources: [...own, ...new Set(own.map((path) => join(dirname(path), "tsconfig.json")))],
    files: Object.fromEntries(outputFiles.map(({ path, contents }) => [relative(ROOT, path), contents])),
  };
}

/** Compiles a TypeScript project. Only its own folder is reported as a source. */
export function compile(project, outdir) {
  const folder = mkdtempSync(join(tmpdir(), "fyso-build-"));
  try {
    const tsc = ["node_modules/typescript/bin/tsc", "-p", project, "--outDir", folder];
    execFileSync(process.execPath, tsc, { cwd: ROOT, stdio: ["ignore", 2, 2] });
    const names = readdirSync(folder, { recursive: true }).filter((name) => statSync(join(folder, name)).isFile());
    return {
      sources: [project],
      files: Object.fromEntries(names.map((name) => [join(outdir, name), readFileSync(join(folder, name))])),
    };
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Copies files, given as `{ to: from }`. */
export const copy = (origins) => ({
  sources: Object.values(origins),
  files: Object.fromEntries(Object.entries(origins).map(([to, from]) => [to, readFileSync(join(ROOT, from))])),
});

/** Copies the files of a folder. */
export function copyFolder(from, to) {
  const origins = readdirSync(join(ROOT, from)).map((name) => [join(to, name), join(from, name)]);
  return { ...copy(Object.fromEntries(origins)), sources: [from] };
}
