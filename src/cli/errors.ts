/** A failure that the user can fix. Its message says how, and is printed without a stack trace. */
export class CliError extends Error {}

/** Reports a file that cannot be read or written with the operating system's message, and no stack trace. */
export function explainFileError(file: string, error: unknown): unknown {
  const { syscall, message } = error as NodeJS.ErrnoException;
  return syscall ? new CliError(`${file} cannot be used: ${message}`) : error;
}
