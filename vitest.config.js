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
      project("api", { globalSetup: "test/support/bundle.js" }),
      project("cli"),
      project("browser"),
      project("package", { testTimeout: 600_000 }),
    ],
  },
});
