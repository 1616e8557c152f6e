/** The input is not what its reader reads. The message is for the user. */
export class ImportError extends Error {}
