// Starts a new isolate of the build that the path names, and has it answer one request. Work that a build only puts off
// until its first request is counted that way too.
export default {
  fetch(request, { LOADER, BUILDS }) {
    const build = BUILDS[new URL(request.url).pathname.slice(1)];
    return LOADER.get(null, () => build)
      .getEntrypoint()
      .fetch("https://gateway.example.com/api/entities/products/records");
  },
};
