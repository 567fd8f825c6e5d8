import { readFileSync } from "node:fs";
import { dirname, extname, join, relative } from "node:path";
import { filesIn, ROOT } from "./bundle.js";

/** Wrangler's default rules. Its source maps and its README are no modules. */
const TYPES = {
  ".js": "ESModule",
  ".mjs": "ESModule",
  ".wasm": "CompiledWasm",
  ".bin": "Data",
  ".txt": "Text",
  ".html": "Text",
  ".sql": "Text",
};

export const esModule = (name, contents) => ({ type: "ESModule", path: join(ROOT, name), contents });

/** A file of this folder that runs in workerd. */
export const supportModule = (name) => esModule(name, readFileSync(join(ROOT, "test/support", name), "utf8"));

/** Every module that a dry run wrote beside `entry`, and that one first. */
export function modulesOf(entry) {
  const folder = dirname(entry);
  const others = filesIn(folder).filter((file) => file !== entry && extname(file) in TYPES);
  return [entry, ...others].map((file) => {
    const type = TYPES[extname(file)];
    const contents = readFileSync(file, type === "ESModule" || type === "Text" ? "utf8" : undefined);
    return { type, path: join(ROOT, relative(folder, file)), contents };
  });
}

function withTestScrypt(module) {
  if (module.type !== "ESModule") return module;
  const path = relative(dirname(module.path), join(ROOT, "scrypt.js"));
  const specifier = path.startsWith(".") ? path : `./${path}`;
  const contents = module.contents.replace(
    /(import\s*\{[^}]*\bscryptSync\b[^}]*\}\s*from\s*)"node:crypto"/g,
    `$1"${specifier}"`,
  );
  return { ...module, contents };
}

/** The gateway's modules inside the probe. */
export const probed = (modules) => [
  supportModule("probe.js"),
  supportModule("scrypt.js"),
  ...modules.map(withTestScrypt),
];
