import {
  CLASSES,
  Checker,
  OPERATIONS,
  SIMPLE_TYPES,
  didYouMean,
  foldName,
  formatClass,
  formatType,
  isClassName,
  isError,
} from '@pdl/core';
import { isSubclass, listed, misfitValue, quote, refuseDuplicate, type Diagnostic, type Span } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { nameOf, spanOf } from '../syntax/parse.js';
import { unlessRefused, type Argument, type FlowValue, type Pattern, type Scope } from './context.js';
import { lowerExpression, lowerVariable, shareable } from './expressions.js';
import { lowerFieldSet } from './fields.js';
import { FlowEvaluator } from './flows.js';
import { extend, scopeFor, withArguments } from './scopes.js';
import { ANYTHING, describeData, isAffordable, used } from './stages.js';
import { lowerScalarType } from './types.js';

type Kind = 'collection' | 'list' | 'step' | 'fields' | 'field' | 'value';

export const PARAMETER_KINDS: readonly string[] = ['collection', 'list', 'step', 'fields', 'field', 'value'];

function kindOf({ type }: ast.Parameter): Kind | undefined {
  const { text } = type.name;
  if (PARAMETER_KINDS.includes(text)) return text as Kind;
  return isClassName(text) ? 'collection' : SIMPLE_TYPES.has(text) || text === 'decimal' ? 'value' : undefined;
}

/** What a parameter stands for while only its bound is known. */
function placeholder(parameter: ast.Parameter, scope: Scope): Argument {
  const name = nameOf(scope.file, parameter.name);
  const { text } = parameter.type.name;
  const kind = kindOf(parameter);
  if (kind === 'value') return { kind, value: { kind: 'null', args: [], span: name.span } };
  if (kind === 'fields' || kind === 'field')
    return { kind: 'fields', set: { kind: 'names', names: [name], span: name.span } };
  return isClassName(text) ? { kind: 'bound', class: text } : ANYTHING;
}

/** Checks the body once against the bounds. A pattern with an error has no value, so that its uses stay silent. */
export function declarePattern(declaration: ast.PatternDeclaration, module: Scope): Pattern | undefined {
  let isSound = true;
  const report = (diagnostic: Diagnostic): void => {
    isSound &&= !isError(diagnostic);
    module.report(diagnostic);
  };
  const scope = extend(module, {
    report,
    resolve(...request) {
      const value = module.resolve(...request);
      isSound &&= value !== undefined;
      return value;
    },
  });
  const { parameters } = declaration;
  const noteUse = (parameter: ast.Parameter, use: Span): void =>
    scope.note(use, { kind: 'parameter', parameter, name: nameOf(scope.file, parameter.name) });
  for (const parameter of parameters) {
    const name = nameOf(scope.file, parameter.name);
    const first = parameters.find((other) => foldName(other.name.text) === foldName(name.text))!;
    noteUse(parameter, name.span);
    if (first !== parameter) refuseDuplicate(new Checker(scope), name, nameOf(scope.file, first.name));
    if (kindOf(parameter) === 'value' && parameter.type.name.text !== 'value') lowerScalarType(parameter.type, scope);
    if (kindOf(parameter)) continue;
    const bound = nameOf(scope.file, parameter.type.name);
    const help = `it takes a class, a field type, or ${listed(PARAMETER_KINDS.map(quote), 'or')}`;
    const known = [...PARAMETER_KINDS, ...Object.keys(CLASSES), ...SIMPLE_TYPES.keys()];
    report({
      code: 'unknown-name',
      span: bound.span,
      title: `a pattern cannot take a ${quote(bound.text)}`,
      help,
      ...didYouMean(bound, known),
    });
  }
  const given = new Map(parameters.map((parameter) => [parameter.name.text, placeholder(parameter, scope)]));
  const inside = withArguments(scope, given, (name, use) =>
    noteUse(
      parameters.find((parameter) => parameter.name.text === name)!,
      use,
    ),
  );
  const evaluator = new FlowEvaluator(inside, { scope, depth: 0, count: { steps: 0 }, abstract: true });
  for (const parameter of parameters)
    if (parameter.default && kindOf(parameter)) lowerArgument(parameter.default, kindOf(parameter)!, evaluator);
  const body = evaluator.definition(declaration);
  return isSound && body ? { kind: 'pattern', declaration, scope: module } : undefined;
}

function lowerArgument(
  { value, fields, flow }: ast.Argument,
  kind: Kind,
  evaluator: FlowEvaluator,
): Argument | undefined {
  const { scope } = evaluator;
  const [only] = flow?.parts.length === 1 ? flow.parts : [];
  const word = only?.$type === 'NameTerm' ? only.name : value?.$type === 'Variable' ? value : undefined;
  return unlessRefused<Argument | undefined>(scope, () => {
    const set = fields ?? (kind === 'fields' || kind === 'field' ? word : undefined);
    if (set) return { kind: 'fields', set: lowerFieldSet(set, scope) };
    if (word && kind === 'value') return { kind: 'value', value: lowerVariable(word, scope) };
    return value ? { kind: 'value', value: shareable(lowerExpression(value, scope)) } : evaluator.flow(flow!);
  });
}

/** What the argument is, if it lies outside the parameter's bound. */
function outsideBound(argument: Argument, parameter: ast.Parameter, { scope }: Pattern): string | undefined {
  const bound = parameter.type.name.text;
  const kind = kindOf(parameter);
  switch (argument.kind) {
    case 'bound':
      return undefined;
    case 'rows': {
      const { denotation, tainted } = argument.node.relation;
      if (kind !== 'collection') return 'a collection';
      return !isClassName(bound) || tainted || isSubclass(denotation.class, bound)
        ? undefined
        : formatClass(denotation);
    }
    case 'fields':
      return kind === 'fields' || (kind === 'field' && argument.set.kind === 'names' && argument.set.names.length === 1)
        ? undefined
        : 'a field set';
    case 'value': {
      if (kind !== 'value' || bound === 'value') return kind === 'value' ? undefined : 'a value';
      const type = misfitValue(argument.value, lowerScalarType(parameter.type, scope));
      return type && formatType(type);
    }
    case 'stage':
      return kind === 'step' ? undefined : 'a step';
    default:
      return kind === 'list' && argument.kind === 'tuple' ? undefined : describeData(argument);
  }
}

/** The argument written for each parameter, or why the call does not fit. */
function match(
  call: ast.PatternCall,
  { declaration, scope }: Pattern,
  caller: Scope,
): Map<ast.Parameter, ast.Argument> | Diagnostic {
  const { parameters } = declaration;
  const signature = `${declaration.name.text}(${parameters.map(({ name, default: value }) => name.text + (value ? '?' : '')).join(', ')})`;
  const related = [{ span: spanOf(scope.file, declaration.name), label: 'the pattern' }];
  const refuse = (node: ast.Argument | ast.PatternCall, title: string): Diagnostic => ({
    code: 'shape-mismatch',
    span: spanOf(caller.file, node),
    title,
    related,
    help: `write ${quote(signature)}`,
  });
  const written = new Map<ast.Parameter, ast.Argument>();
  for (const [index, argument] of call.arguments.entries()) {
    const { label } = argument;
    const parameter = label ? parameters.find(({ name }) => name.text === label.text) : parameters[index];
    if (label && !parameter) {
      const name = nameOf(caller.file, label);
      const suggestion = didYouMean(
        name,
        parameters.map((other) => other.name.text),
      );
      return {
        ...refuse(argument, `${quote(call.name.text)} has no parameter ${quote(name.text)}`),
        code: 'unknown-name',
        span: name.span,
        ...suggestion,
      };
    }
    if (!parameter) return refuse(argument, `${quote(call.name.text)} takes no more arguments`);
    if (written.has(parameter)) return refuse(argument, `${quote(parameter.name.text)} is given twice`);
    written.set(parameter, argument);
  }
  const missing = parameters.filter((parameter) => !parameter.default && !written.has(parameter));
  return missing.length === 0
    ? written
    : refuse(call, `${quote(call.name.text)} also needs ${listed(missing.map(({ name }) => quote(name.text)))}`);
}

interface Choice {
  readonly pattern: Pattern;
  readonly given: Map<string, Argument>;
}

/** The first pattern that the arguments fit. If none does, the complaint is that of the one that came closest. */
function choose(call: ast.PatternCall, patterns: readonly Pattern[], evaluator: FlowEvaluator): Choice | undefined {
  const { scope } = evaluator;
  const lowered = new Map<string, Argument | undefined>();
  const lower = (argument: ast.Argument, kind: Kind): Argument | undefined => {
    const key = `${argument.$containerIndex} ${['collection', 'list', 'step'].includes(kind) ? 'flow' : kind}`;
    if (!lowered.has(key)) lowered.set(key, lowerArgument(argument, kind, evaluator));
    return lowered.get(key);
  };
  let closest: { complaint: Diagnostic; fitting: number } | undefined;
  for (const pattern of patterns) {
    const written = match(call, pattern, scope);
    const given = new Map<string, Argument>();
    let complaint = written instanceof Map ? undefined : written;
    for (const [parameter, node] of written instanceof Map ? written : []) {
      const argument = lower(node, kindOf(parameter)!);
      if (!argument) return undefined;
      const actual = outsideBound(argument, parameter, pattern);
      if (actual === undefined) given.set(parameter.name.text, argument);
      else {
        complaint ??= {
          code: 'class-mismatch',
          span: spanOf(scope.file, node),
          title: `${quote(parameter.name.text)} of ${quote(call.name.text)} takes ${quote(parameter.type.$cstNode!.text)}, and this is ${actual}`,
          related: [{ span: spanOf(pattern.scope.file, parameter), label: 'its bound' }],
        };
      }
    }
    if (!complaint && written instanceof Map) {
      for (const [parameter, { label }] of written) {
        const name = nameOf(pattern.scope.file, parameter.name);
        if (label) scope.note(spanOf(scope.file, label), { kind: 'parameter', parameter, name });
      }
      return { pattern, given };
    }
    const fitting = written instanceof Map ? given.size : -1;
    if (!closest || fitting > closest.fitting) closest = { complaint: complaint!, fitting };
  }
  return void scope.report(closest!.complaint);
}

/** Checks the pattern's body in full, with these arguments. */
export function callPattern(call: ast.PatternCall, evaluator: FlowEvaluator): FlowValue | undefined {
  const { scope, run } = evaluator;
  const name = nameOf(scope.file, call.name);
  const span = spanOf(scope.file, call);
  const isStep = call.$container.$type === 'Flow' && call.$containerIndex! > 0;
  const value = scope.argument(name.text) ?? scope.resolve('collection', name, isStep ? OPERATIONS.keys() : []);
  if (value && value.kind !== 'pattern')
    scope.report({
      code: 'type-mismatch',
      span: name.span,
      title: `${quote(name.text)} is no pattern, so it takes no arguments`,
    });
  if (value?.kind !== 'pattern') return undefined;
  const definitions = scope.findAll('collection', name.text);
  const patterns = definitions.map(({ result }) => result?.value);
  const choice = patterns.every((pattern) => pattern?.kind === 'pattern')
    ? choose(call, patterns, evaluator)
    : undefined;
  if (!choice || run.abstract) return choice && ANYTHING;

  const { pattern, given } = choice;
  const { declaration } = pattern;
  scope.note(name.span, { kind: 'definition', definition: definitions[patterns.indexOf(pattern)]! });
  const inside = { ...run, use: run.use ?? span, depth: run.depth + 1 };
  if (!isAffordable(inside, span)) return undefined;
  const body = new FlowEvaluator(withArguments(scopeFor(pattern.scope, inside), given), inside);
  for (const parameter of declaration.parameters.filter((other) => !given.has(other.name.text))) {
    const argument = lowerArgument(parameter.default!, kindOf(parameter)!, body);
    if (!argument) return undefined;
    given.set(parameter.name.text, argument);
  }
  const result = body.definition(declaration);
  if (result?.kind === 'rows') scope.note(span, { kind: 'rows', node: result.node });
  if (result?.kind === 'stage') return { kind: 'stage', stage: used(result.stage, span) };
  return result?.kind === 'rows' ? { kind: 'rows', node: result.node } : result;
}
