// Runs a step of the build only if something that it read or wrote last time has other content now.
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** These can change the result of any step. */
const SHARED_SOURCES = [
  "scripts",
  "package.json",
  "package-lock.json",
  "node_modules/.package-lock.json",
  "tsconfig.json",
  "tsconfig.base.json",
];

const statOf = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false });

/** The files that these paths name or hold. */
const filesAt = (paths) =>
  paths.flatMap((path) => {
    const stat = statOf(path);
    if (!stat?.isDirectory()) return stat ? [path] : [];
    const names = readdirSync(join(ROOT, path)).sort();
    return filesAt(names.map((name) => join(path, name)));
  });

function digestOf(paths) {
  const hash = createHash("sha256");
  for (const path of filesAt(paths)) {
    const contents = readFileSync(join(ROOT, path));
    hash.update(`${path}\0${contents.length}\0`).update(contents);
  }
  return hash.digest("hex");
}

function readStamp(path) {
  try {
    return JSON.parse(readFileSync(join(ROOT, path), "utf8"));
  } catch {
    return { sources: [], outputs: [] };
  }
}

/** An unchanged file is left alone, or a gateway that is running from this folder would reload. */
function write(path, contents) {
  const file = join(ROOT, path);
  if (existsSync(file) && readFileSync(file).equals(Buffer.from(contents))) return;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, contents);
}

export async function runIfOutdated(name, step) {
  const stampPath = `dist/.stamps/${name}.json`;
  const last = readStamp(stampPath);
  if (last.digest === digestOf([...last.sources, ...last.outputs])) return;

  const began = Date.now();
  const result = await step();
  const sources = [...SHARED_SOURCES, ...result.sources];
  const outputs = Object.keys(result.files);
  for (const path of outputs) write(path, result.files[path]);
  for (const path of last.outputs) if (!outputs.includes(path)) rmSync(join(ROOT, path), { force: true });

  const digest = digestOf([...sources, ...outputs]);
  // A source that was saved meanwhile may have been read before that, so the step must run again.
  const isSettled = filesAt(sources).every((path) => Math.floor(statOf(path).ctimeMs) <= began);
  write(stampPath, JSON.stringify({ sources, outputs, digest: isSettled ? digest : null }));
}
