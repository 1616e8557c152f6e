/** Valid SQL that the parser's tree would misstate. `tree` is the part to point at. */
export class Refusal extends Error {
  constructor(
    readonly tree: unknown,
    reason: string,
    readonly help: string,
  ) {
    super(reason);
  }
}
