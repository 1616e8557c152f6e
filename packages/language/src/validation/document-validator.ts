import { DefaultDocumentValidator, type ValidateSingleNodeOptions } from 'langium';

export class PdlDocumentValidator extends DefaultDocumentValidator {
  protected override processParsingErrors(): void {
    // `PdlValidator` reports them, with their codes and ranges.
  }

  /** All checks are registered on the root, so the tree below it need not be walked. */
  protected override validateSingleNodeOptions(): ValidateSingleNodeOptions {
    return { validateNode: true, validateChildren: false };
  }

  protected override getSource(): string {
    return 'pdl';
  }
}
