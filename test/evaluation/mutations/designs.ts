// Mistakes in a design's text.
import { APPLIES, entityKey, fieldOf, isKey, nodesOf, storedFields, targetsWritten } from '@pdl/core';
import type { JoinOperation, PlanNode } from '@pdl/core';
import { AstUtils } from 'langium';
import * as ast from '../../../packages/language/src/generated/ast.js';
import { collectionsOf, type Study } from '../study.js';
import { edit, type Change, type Mutation } from './mutation.js';
import { braces, groupingsIn, lookupsIn, membersIn, namesIn, nodesIn, spanOf, stepsIn } from './sites.js';
import { stepsNamed, textOf, withoutOne, type StepSite } from './sites.js';

const TODAY = "delta(day, date_add('day', 1, day))";

const removed = (sites: readonly StepSite[]): Change[] => sites.map(({ span }) => edit(span, 'id'));
const before = ({ node, span }: StepSite, step: string): Change => edit(span, `${step} >> ${textOf(node)}`);
const renamed = ({ node, span, keyword }: StepSite, to: string): Change =>
  edit(span, textOf(node).replace(keyword, to));
const joinOf = ({ output }: StepSite): JoinOperation => output.operation as JoinOperation;
const take = ({ take }: ast.JoinStep): string => (take ? ` take ${textOf(take)}` : '');
const asofJoins = (study: Study): StepSite<ast.JoinStep>[] => lookupsIn(study).filter(({ node }) => node.asof);

function callsOf(study: Study, name: string): ast.Call[] {
  return nodesIn(study, ast.isCall).filter((call) => call.name.text === name);
}

function otherApplies(study: Study, intoVersions: boolean): Change[] {
  return stepsIn(study, ast.isApplyStep)
    .filter(({ output }) => (output.relation.denotation.class === 'IsMultiVersion') === intoVersions)
    .flatMap((site) => Object.keys(APPLIES).flatMap((apply) => (apply === site.keyword ? [] : [renamed(site, apply)])));
}

/** The amounts that a many-to-one join has brought to the rows. */
function borrowedAmounts(rows: PlanNode): string[] {
  const borrowed = nodesOf([rows]).flatMap(({ operation }) => {
    if (operation.kind !== 'join') return [];
    const key = operation.pairs.map(({ left }) => left);
    return isKey(operation.input.relation, key) ? [] : operation.added.map(({ to }) => to);
  });
  return storedFields(rows.relation).flatMap(({ name, type }) =>
    type.kind === 'decimal' && borrowed.includes(name) ? [name] : [],
  );
}

const GRAIN: Mutation[] = [
  {
    kind: 'Grain mismatch',
    name: 'A field is left out of a declared grain',
    changes: (study) =>
      membersIn(study, ast.isKeyClause)
        .filter(({ node }) => node.kind === 'grain' && node.fields.names.length > 1)
        .flatMap(({ node: { fields } }) =>
          withoutOne(namesIn(fields)).map((rest) => edit(spanOf(study, fields), braces(rest))),
        ),
  },
  {
    kind: 'Grain mismatch',
    name: 'A declared grain has one field more',
    changes: (study) =>
      membersIn(study, ast.isKeyClause).flatMap(({ node: { kind, fields }, collection }) => {
        const grain = namesIn(fields);
        const more = collection.node.relation.fields.findLast((it) => !it.nullable && !grain.includes(it.name));
        return kind === 'grain' && more ? [edit(spanOf(study, fields), braces([...grain, more.name]))] : [];
      }),
  },
  {
    kind: 'Grain mismatch',
    name: "A grouping keeps a field of its input's grain",
    changes: (study) =>
      groupingsIn(study).flatMap(({ node: { sets }, input }) => {
        const keys = namesIn(sets[0]!);
        const more = input.relation.denotation.grain.filter((name) => !keys.includes(name));
        return more.map((name) => edit(spanOf(study, sets[0]!), braces([...keys, name])));
      }),
  },
  {
    kind: 'Grain mismatch',
    name: 'A hashed key leaves out a field',
    changes: (study) =>
      callsOf(study, 'hash')
        .filter(({ args }) => args.length > 1)
        .flatMap((call) => withoutOne(call.args.map(textOf)).map((rest) => edit(spanOf(study, call), `hash(${rest})`))),
  },
];

const CLASS: Mutation[] = [
  {
    kind: 'Class violation',
    name: 'A capture is left out',
    changes: (study) => removed(stepsNamed(study, 'checkout', 'asof', 'delta', 'cdc')),
  },
  {
    kind: 'Class violation',
    name: "A join's `asof` is left out",
    changes: (study) =>
      asofJoins(study).map(({ node, span }) => edit(span, `${node.keyword} ${textOf(node.other!)}${take(node)}`)),
  },
  {
    kind: 'Class violation',
    name: 'A join takes the latest state, not that of its row',
    changes: (study) =>
      asofJoins(study).map(({ node, span }) =>
        edit(span, `${node.keyword} (${textOf(node.other!)} |> asof now)${take(node)}`),
      ),
  },
  {
    kind: 'Class violation',
    name: "The day's changes are read where the state is meant",
    changes: (study) => stepsNamed(study, 'checkout', 'asof').map(({ span }) => edit(span, TODAY)),
  },
  {
    kind: 'Class violation',
    name: "Each entity's last row is read where the state is meant",
    changes: (study) =>
      stepsNamed(study, 'checkout', 'asof').map(({ span, input }) =>
        edit(span, `pick ek ${input.relation.denotation.time} desc`),
      ),
  },
  {
    kind: 'Class violation',
    name: "A grouping reads only the day's events",
    changes: (study) =>
      groupingsIn(study).flatMap((site) => (site.input.relation.denotation.time ? [before(site, TODAY)] : [])),
  },
  { kind: 'Class violation', name: 'Another apply is used', changes: (study) => otherApplies(study, false) },
  {
    kind: 'Class violation',
    name: 'Stored rows are overwritten where the first should stay',
    changes: (study) => removed(stepsNamed(study, 'anti-join')),
  },
  {
    kind: 'Class violation',
    name: 'A snapshot is declared wrongly',
    changes: (study) =>
      membersIn(study, ast.isClassClause)
        .filter(({ node }) => node.name.text === 'IsSnapshot')
        .flatMap(({ node }) =>
          ['IsMultiVersion', 'IsEvent', ...(node.per ? ['IsSnapshot'] : [])].map((name) =>
            edit(spanOf(study, node), `class ${name} on ${node.time!.text}`),
          ),
        ),
  },
  {
    kind: 'Class violation',
    name: 'Metadata is taken for payload',
    changes: (study) =>
      membersIn(study, ast.isFieldDeclaration)
        .filter(({ node }) => node.role === 'metadata')
        .map(({ node }) => edit(spanOf(study, node), textOf(node).replace('metadata ', ''))),
  },
];

const TRAPS: Mutation[] = [
  {
    kind: 'Fan or chasm trap',
    name: 'A one-to-many join comes before a grouping',
    changes: (study) =>
      groupingsIn(study).flatMap((site) =>
        collectionsOf(study.design, 'source').flatMap(({ name, node: { relation } }) => {
          const keys = study.design.collections.map(({ node }) => braces(entityKey(node.relation.denotation)));
          const shared = storedFields(relation).find(
            (field) =>
              keys.includes(braces([field.name])) &&
              !isKey(relation, [field.name]) &&
              site.input.relation.fields.some((ours) => ours.name === field.name),
          );
          return shared ? [before(site, `augment-on ${name} on {${shared.name}} prefix more_`)] : [];
        }),
      ),
  },
  {
    kind: 'Fan or chasm trap',
    name: "A total is of the parent's amount",
    changes: (study) =>
      groupingsIn(study).flatMap(({ node, input }) => {
        const sum = AstUtils.streamAllContents(node)
          .filter(ast.isCall)
          .find(({ name }) => name.text === 'sum');
        return sum ? borrowedAmounts(input).map((name) => edit(spanOf(study, sum), `sum(${name})`)) : [];
      }),
  },
  {
    kind: 'Fan or chasm trap',
    name: 'A count is not `distinct`',
    changes: (study) =>
      callsOf(study, 'count')
        .filter(({ distinct }) => distinct)
        .map((call) => edit(spanOf(study, call), `count(${textOf(call.args[0]!)})`)),
  },
  {
    kind: 'Fan or chasm trap',
    name: '`lookup` is written for `augment`',
    changes: (study) => stepsNamed(study, 'augment').map((site) => renamed(site, 'lookup')),
  },
];

const PROVIDERS: Mutation[] = [
  {
    kind: 'Missing provider',
    name: 'A provider or a link is left out of its list',
    changes: (study) =>
      nodesIn(study, ast.isArgument)
        .filter(({ label }) => ['direct', 'semi_direct', 'indirect', 'links'].includes(label?.text ?? ''))
        .flatMap(({ flow }) =>
          withoutOne((flow!.parts[0] as ast.Bracket).items.map(textOf)).map((rest) =>
            edit(spanOf(study, flow!), `[${rest.join(', ')}]`),
          ),
        ),
  },
  {
    kind: 'Missing provider',
    name: 'One side of a union is left out',
    changes: (study) =>
      stepsIn(study, ast.isCollectionStep)
        .filter(({ keyword }) => keyword === 'union')
        .flatMap((site) => {
          const flow = site.node.$container as ast.Flow;
          const isFirst = flow.parts.find(ast.isCollectionStep) === site.node;
          const left = edit({ ...site.span, start: spanOf(study, flow).start }, textOf(site.node.other));
          return [...removed([site]), ...(isFirst ? [left] : [])];
        }),
  },
];

const KEYS: Mutation[] = [
  {
    kind: 'Non-unique join key',
    name: 'Rows are not brought down to one for each key',
    changes: (study) => removed(stepsNamed(study, 'pick', 'sel-ek', 'reach')),
  },
  {
    kind: 'Non-unique join key',
    name: 'A lookup is on a field that is no key',
    changes: (study) =>
      lookupsIn(study).flatMap((site) => {
        const { node, span, input, other } = site;
        const { left, right } = joinOf(site).pairs[0]!;
        const { kind } = fieldOf(input.relation, left).type;
        const { relation } = other!;
        const wrong = storedFields(relation).find(
          ({ name, type }) => type.kind === kind && !isKey(relation, [name]) && name !== right,
        );
        const operand = `(${textOf(node.other!)} |> rename {their_key = ${right}})`;
        const asof = node.asof ? ` asof ${textOf(node.asof)}` : '';
        return wrong ? [edit(span, `${node.keyword} ${operand} on {${left} = ${wrong.name}}${asof}${take(node)}`)] : [];
      }),
  },
  {
    kind: 'Orphan',
    name: 'A target that others refer to is not loaded',
    changes: (study) => {
      const { pipelines, collections } = study.design;
      const parents = collections.flatMap(({ node }) => node.relation.references.map(({ to }) => to));
      return nodesIn(study, ast.isPipelineDeclaration)
        .filter((_, index) => targetsWritten([pipelines[index]!]).some((target) => parents.includes(target)))
        .map((node) => edit(spanOf(study, node), ''));
    },
  },
  {
    kind: 'Orphan',
    name: 'A key is hashed differently in one place',
    changes: (study) =>
      callsOf(study, 'hash')
        .filter(({ args }) => args.length === 1)
        .map((call) => edit(spanOf(study, call), `hash('v2', ${textOf(call.args[0]!)})`)),
  },
  {
    kind: 'NULL key',
    name: '`augment` is written for `lookup`',
    changes: (study) => stepsNamed(study, 'lookup').map((site) => renamed(site, 'augment')),
  },
  {
    kind: 'NULL key',
    name: 'The default for a missing match is left out',
    changes: (study) => callsOf(study, 'coalesce').map((call) => edit(spanOf(study, call), textOf(call.args[0]!))),
  },
];

const VERSIONS: Mutation[] = [
  {
    kind: 'Overlapping versions',
    name: 'A history is written with another apply',
    changes: (study) => otherApplies(study, true),
  },
  {
    kind: 'Overlapping versions',
    name: 'A filter on the period stands for `checkout`',
    changes: (study) =>
      stepsIn(study, ast.isMomentStep)
        .filter(({ keyword }) => keyword === 'checkout')
        .flatMap(({ node, span, input }) => {
          const { time, until } = input.relation.denotation;
          const at = textOf(node.value);
          const ends = until ? ['', ` and (${until} is null or ${until} >= ${at})`] : [''];
          return ends.map((end) => edit(span, `filter(${time} <= ${at}${end})`));
        }),
  },
  {
    kind: 'Overlapping versions',
    name: 'A join on the entity and a filter stand for `asof`',
    changes: (study) =>
      asofJoins(study).map((site) => {
        const { node, span, other } = site;
        const operand = `(${textOf(node.other!)} |> rename {since = ${other!.relation.denotation.time}})`;
        const key = braces(joinOf(site).pairs.map(({ left }) => left));
        return edit(span, `lookup-on ${operand} on ${key} >> filter(since <= ${textOf(node.asof!)})`);
      }),
  },
];

export const DESIGN_MUTATIONS = [...GRAIN, ...CLASS, ...TRAPS, ...PROVIDERS, ...KEYS, ...VERSIONS];
