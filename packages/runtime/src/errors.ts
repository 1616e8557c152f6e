import { TooLarge, type Span } from '@pdl/core';
import { SqlError } from '@pdl/emit';

interface Detail {
  /** The part of the design that it is about. */
  readonly span?: Span;
  readonly help?: string;
  /** A value could not be computed or stored, as in an overflow: the same job could succeed on other data. */
  readonly dataAtFault?: boolean;
}

/** Why a job stopped, in words for the user. It never holds a password. */
export class JobError extends Error {
  constructor(
    message: string,
    readonly detail: Detail = {},
  ) {
    super(message);
  }
}

/** Runs `work`. An error that has no location in the design gets `span`, and `doing` goes before its message. */
export async function withLocation<T>(span: Span, doing: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof TooLarge)
      throw new JobError(`${doing}: ${error.message}`, { span: error.span ?? span, help: error.help });
    if (error instanceof SqlError) throw new JobError(`${doing}: ${error.message}`, { span });
    if (!(error instanceof JobError) || error.detail.span) throw error;
    throw new JobError(`${doing}: ${error.message}`, { ...error.detail, span });
  }
}

/** Loads an engine's package, which is not bundled and may be missing or built for another platform. */
export async function loadDriver<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const [cause] = (error as Error).message.split('\n');
    throw new JobError(`the package ${name} cannot be loaded: ${cause}`, {
      help: 'install pipeline-design-language with npm on this machine, with its optional dependencies',
    });
  }
}
