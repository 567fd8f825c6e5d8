import { defineConfig } from "vitest/config";

const project = (name, options) => ({
  test: {
    name,
    include: [`test/${name}/**/*.test.js`],
    testTimeout: 60_000,
    hookTimeout: 180_000,
    expect: { poll: { timeout: 30_000 } },
    ...options,
  },
});

export default defineConfig({
  test: {
    projects: [
      project("api", { include: ["test/{api,store}/**/*.test.js"], globalSetup: "test/support/bundle.js" }),
      // The tests of the store run a second time here, against PostgreSQL.
      project("postgres", {
        include: ["test/{store,postgres}/*.test.js"],
        globalSetup: "test/support/postgres-setup.js",
      }),
      project("cli"),
      project("deploy"),
      project("browser"),
      // An install without a lockfile takes as long as the npm registry does.
      project("package", { testTimeout: 1_800_000 }),
    ],
  },
});
