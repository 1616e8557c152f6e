import { OPERATIONS, type Documented } from '@pdl/core';
import { markdown } from '@pdl/emit';
import type { LangiumDocument } from 'langium';
import type { SignatureHelpProvider } from 'langium/lsp';
import { MarkupKind, type SignatureHelpParams } from 'vscode-languageserver';
import type { SignatureHelp, SignatureHelpOptions, SignatureInformation } from 'vscode-languageserver';
import type { Token } from '../syntax/lexer.js';
import type { Module } from '../workspace/module.js';
import { countArguments } from './completion/arguments.js';
import { callIn } from './completion/calls.js';
import { calleeOf, currentStep, cursorAt, framesFrom, isComma, partsOfDeclaration } from './completion/cursor.js';
import type { Cursor, Frame } from './completion/cursor.js';
import { functionNamed } from './completion/expressions.js';
import { signatureOf } from './describe.js';
import { ModuleProvider } from './provider.js';

/** An optional clause, a clause that is required, a field set, or a word with what is attached to it. */
const STEP_PART =
  /\[(?:[^[\]]|\[.*?\])*\]|(?:on|where|via) (?:\{.*?\}|\(.*?\)|\[.*?\])|\{.*?\}|\S.*?(?= [[{]| (?:on|where|via) |$)/g;

/** The parameters are found in the label in turn, after the name. With none active, none is marked. */
function signature(
  label: string,
  doc: string | undefined,
  parts: readonly string[],
  active: number,
): SignatureInformation {
  let end = label.search(/[ (]|$/);
  const parameters = parts.map((part) => {
    const start = label.indexOf(part, end);
    end = start + part.length;
    return { label: [start, end] as [number, number] };
  });
  const documentation = doc ? { kind: MarkupKind.Markdown, value: doc } : undefined;
  return { label, documentation, parameters, activeParameter: active < 0 ? parts.length : active };
}

function help(signatures: SignatureInformation[], activeSignature = 0): SignatureHelp {
  return { signatures, activeSignature, activeParameter: signatures[activeSignature]!.activeParameter };
}

function ofCall(label: string, doc: string, { items }: Frame): SignatureInformation {
  const parts = /\((.*)\)/
    .exec(label)![1]!
    .split(/, | as /)
    .filter(Boolean);
  const position = items.filter((token) => isComma(token) || token.kind === 'as').length;
  return signature(label, doc, parts, parts.at(-1) === '...' ? Math.min(position, parts.length - 1) : position);
}

function ofStep({ name, signature: label, summary }: Documented, given: readonly Token[], frame: Frame): SignatureHelp {
  const rest = label.slice(name.length);
  if (rest.startsWith('(')) return help([ofCall(label, summary, frame.inner ?? { items: [] })]);
  const parts = name === 'window' || name === 'enrich-window' ? [rest.trim()] : (rest.match(STEP_PART) ?? []);
  const clause = parts.findLastIndex((part) =>
    given.some(({ kind }, index) => index > 0 && kind === /^\[?(\w+)/.exec(part)?.[1]),
  );
  const position = Math.min(countArguments(given), parts.length - 1);
  return help([signature(label, summary, parts, clause >= 0 ? clause : position)]);
}

function ofPattern(cursor: Cursor, frame: Frame): SignatureHelp | undefined {
  const overloads = callIn(cursor, frame)?.overloads;
  const signatures = overloads?.map(({ definition: { doc }, declaration, active }) => {
    const { parameters } = declaration;
    const parts = parameters.map(({ $cstNode }) => $cstNode!.text);
    return signature(signatureOf(declaration), doc && markdown.inline(doc), parts, parameters.indexOf(active!));
  });
  return (
    signatures &&
    help(
      signatures,
      Math.max(
        0,
        overloads!.findIndex(({ fits }) => fits),
      ),
    )
  );
}

/** The innermost function, pattern or step that the cursor is in. */
export function signatureHelp(module: Module, offset: number): SignatureHelp | null {
  const cursor = cursorAt(module, offset);
  if (!cursor) return null;
  const { flow, claim } = partsOfDeclaration(cursor);
  for (const frame of framesFrom(cursor.top).reverse()) {
    const callee = calleeOf(frame);
    const contract = callee && functionNamed(callee.image);
    const [keyword, ...given] = currentStep(frame === cursor.top ? (claim ? [] : (flow ?? [])) : frame.items);
    const holdsValues = contract || frame.opener?.kind === '{' || /^(filter|where|delta)$/.test(callee?.kind ?? '');
    const operation = holdsValues ? undefined : OPERATIONS.get(keyword?.image ?? '');
    if (operation && operation.signature !== operation.name) return ofStep(operation, given, frame);
    const found = ofPattern(cursor, frame) ?? (contract && help([ofCall(contract.signature, contract.doc, frame)]));
    if (found) return found;
  }
  return null;
}

export class PdlSignatureHelpProvider extends ModuleProvider implements SignatureHelpProvider {
  readonly signatureHelpOptions: SignatureHelpOptions = {
    triggerCharacters: ['(', ',', '{'],
    retriggerCharacters: [' ', ':', ')', '}'],
  };

  provideSignatureHelp(document: LangiumDocument, { position }: SignatureHelpParams): SignatureHelp | undefined {
    return this.atCursor(document, position, signatureHelp) ?? undefined;
  }
}
