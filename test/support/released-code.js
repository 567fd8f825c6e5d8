import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";
import { ROOT } from "./bundle.js";
import { temporaryFolder } from "./dev.js";

/** The text of a module whose source is `contents`, and which imports from `./src/` as that was at a release's commit. */
export function bundleOfRelease(commit, contents) {
  const folder = temporaryFolder();
  execFileSync("git", ["archive", "--output", join(folder, "src.tar"), commit, "src", "package.json"], { cwd: ROOT });
  execFileSync("tar", ["-xf", "src.tar"], { cwd: folder });
  const { outputFiles } = buildSync({
    stdin: { contents, resolveDir: folder },
    bundle: true,
    format: "esm",
    external: ["cloudflare:*", "node:*"],
    nodePaths: [join(ROOT, "node_modules")],
    write: false,
  });
  rmSync(folder, { recursive: true });
  return outputFiles[0].text;
}
