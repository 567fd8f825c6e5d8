/** A failure that the user can mend. Its message says how, and is printed without a stack. */
export class CliError extends Error {}
