const KEPT_MS = 60_000;

/** A download is neither a fetch nor a frame, so the Content-Security-Policy needs no exception for it. */
export function download(file: File) {
  const href = URL.createObjectURL(file);
  Object.assign(document.createElement("a"), { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}
