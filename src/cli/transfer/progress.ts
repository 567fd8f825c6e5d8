/** One line that rewrites itself on a terminal. In a pipe or a log it prints nothing. */
export function showProgress(text: string): void {
  if (process.stderr.isTTY) process.stderr.write(`\r\u001b[K${text}`);
}

export const clearProgress = (): void => showProgress("");
