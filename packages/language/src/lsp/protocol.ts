// What the server offers beyond the standard protocol. A client opts in through `ClientOptions`.
import type { Certificate, Graph } from '@pdl/emit';
import type { Location, Range } from 'vscode-languageserver';

/** The initialization options. */
export interface ClientOptions {
  /** It takes `pdl/showDocument`, so no temporary file is needed. */
  readonly showsDocuments?: boolean;
  /** It has the commands of `PanelCommand`. */
  readonly showsPanels?: boolean;
  /** For a client that has no `pdl.dialect` setting to give. */
  readonly dialect?: string;
}

/** Each takes a design's URI; `pdl.preview` then takes a name, and whether that is a pipeline's. */
export type PanelCommand = 'pdl.showGraph' | 'pdl.showEvidence' | 'pdl.verify' | 'pdl.preview';

/** The parameters of the notification `pdl/showDocument`. */
export interface ShownDocument {
  readonly title: string;
  readonly language: 'sql' | 'markdown';
  readonly text: string;
}

/** A declaration that has rows. */
export interface FlowSummary {
  readonly name: string;
  readonly kind: 'source' | 'target' | 'binding' | 'pipeline';
  readonly range: Range;
}

/** What a client must know to run the command line on a design. */
export interface DesignSummary {
  readonly hasErrors: boolean;
  /** The paths of the design and of all that it imports. */
  readonly files: readonly string[];
  /** The paths that its sources name. */
  readonly dataFiles: readonly string[];
  /** Its pdl.toml, with the data folder and the DuckDB file that this names. A URL is never sent. */
  readonly project?: { readonly file: string; readonly data?: string; readonly database?: string };
  readonly flows: readonly FlowSummary[];
  readonly params: readonly { readonly name: string; readonly type: string; readonly doc?: string }[];
  /** The clause of each check, by its id. */
  readonly checks: readonly (Location & { readonly id: string })[];
}

/** Each takes `{ textDocument }`, and gives null for a file that cannot be read. */
export interface Requests {
  'pdl/graph': Graph;
  'pdl/evidence': Certificate;
  'pdl/design': DesignSummary;
}
