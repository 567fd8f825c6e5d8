// Builds what Node and browsers run: the client, the library for stores, the command line and the admin panel.
// Wrangler bundles the Worker itself, except for the libraries that it loads on demand.
import { runIfOutdated } from "./build/step.js";
import { bundle, compile, copy, copyFolder } from "./build/tools.js";
import { clientTypes } from "./client-types.js";

const onDemand = (name) => () =>
  bundle(`src/on-demand/${name}.ts`, `src/on-demand/${name}.js`, { conditions: ["workerd"], minify: true });

/** In order. Each gives `{ sources, files }`: the files and folders that it read, and what to write, by path. */
const STEPS = {
  webauthn: onDemand("webauthn"),
  oauth: onDemand("oauth"),
  bcrypt: onDemand("bcrypt"),
  types: () => clientTypes("src/client/api.generated.ts"),
  client: () => compile("src/client", "dist/client"),
  module: () => bundle("src/client/index.ts", "dist/assets/client.js", { target: "es2022", minify: true }),
  store: () =>
    bundle("src/stores/kit/index.ts", "dist/store/index.js", {
      platform: "neutral",
      target: "es2022",
      inject: ["scripts/build/group-by.js"],
    }),
  "store-types": () => ({
    ...compile("src/stores/kit", "dist/store/types"),
    sources: ["src/stores", "src/rules", "src/runtime"],
  }),
  // In chunks, so that a command loads only the packages that it uses.
  cli: () =>
    bundle("src/cli/main.ts", "dist/cli.js", {
      platform: "node",
      target: "node20",
      packages: "external",
      splitting: true,
      chunkNames: "cli-[hash]",
    }),
  panel: () => bundle("src/panel/main.tsx", "dist/assets/admin/panel.js", { target: "es2022", minify: true }),
  pages: () =>
    copy({
      "dist/assets/admin.html": "src/panel/static/index.html",
      "dist/assets/admin/reset-password.html": "src/panel/static/index.html",
      "dist/assets/admin/invite.html": "src/panel/static/index.html",
      "dist/assets/admin/icon.svg": "src/panel/static/icon.svg",
      "dist/assets/_headers": "src/panel/static/_headers",
      "dist/assets/_redirects": "src/panel/static/_redirects",
    }),
  // On the gateway's origin, so that the demo's products show in the panel and the shop alike.
  "demo-images": () => copyFolder("src/cli/dev/demo/images", "dist/assets/admin/demo"),
};

for (const [name, step] of Object.entries(STEPS)) await runIfOutdated(name, step);
