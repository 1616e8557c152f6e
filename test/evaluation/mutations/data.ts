// Mistakes in the data of a study's middle load. Each is made on the last row that it can be made on.
import { fieldOf, isKey, unique, type Collection, type Test } from '@pdl/core';
import * as ast from '../../../packages/language/src/generated/ast.js';
import { collectionsOf, readTable, type Study, type Table } from '../study.js';
import { edit, middleOf, type Change, type Mutation } from './mutation.js';
import { membersIn, spanOf, textOf } from './sites.js';

type Row = Table[number];

interface Source {
  readonly collection: Collection;
  readonly rows: Table;
}

/** A field of one source that points at another, whether or not a clause says so. */
interface Link {
  readonly child: Source;
  readonly parent: Source;
  readonly field: string;
  readonly row: Row;
}

const FAR_OFF = '2030-01-01';

function sourcesOf(study: Study): Source[] {
  const load = study.loads[middleOf(study)]!;
  return collectionsOf(study.design, 'source').map((collection) => ({
    collection,
    rows: readTable(load, collection.name),
  }));
}

function linksOf(study: Study): Link[] {
  const sources = sourcesOf(study);
  const leadOf = ({ collection }: Source): string => collection.node.relation.denotation.grain[0]!;
  return sources.flatMap((child) =>
    sources.flatMap((parent) => {
      const field = leadOf(parent);
      const { relation } = child.collection.node;
      const isDeclared = relation.references.some(({ to }) => to === parent.collection);
      const owners = sources.filter((it) => leadOf(it) === field);
      if (!isDeclared && (owners[0] !== parent || leadOf(child) === field)) return [];
      const pointing = child.rows.filter((row) => row[field]);
      const holds = pointing.every((row) => parent.rows.some((other) => other[field] === row[field]));
      return holds && pointing.length > 0 ? [{ child, parent, field, row: pointing.at(-1)! }] : [];
    }),
  );
}

function having({ collection }: Source, rows: Table, note: string): Change {
  return { data: { source: collection.name, rows, note } };
}

function setting(source: Source, row: Row, field: string, value: string): Change {
  const rows = source.rows.map((other) => (other === row ? { ...row, [field]: value } : other));
  return having(source, rows, `${field} = ${value || 'NULL'}`);
}

function clausesOf<K extends Test['kind']>({ collection }: Source, kind: K): (Test & { kind: K })[] {
  return collection.node.obligations.flatMap(({ test }) => (test.kind === kind ? [test as Test & { kind: K }] : []));
}

function histories(study: Study): Source[] {
  return sourcesOf(study).filter(({ collection }) => collection.node.relation.denotation.class === 'IsMultiVersion');
}

/** Gives the last closed version of each history another end. */
function ending(study: Study, end: (row: Row, time: string) => string): Change[] {
  return histories(study).flatMap((source) => {
    const { time, until } = source.collection.node.relation.denotation;
    const row = until && source.rows.findLast((version) => version[until]);
    return row ? [setting(source, row, until, end(row, time!))] : [];
  });
}

export const DATA_MUTATIONS: Mutation[] = [
  {
    kind: 'Grain mismatch',
    name: 'A header field differs between the rows of one header',
    changes: (study) =>
      sourcesOf(study).flatMap((source) =>
        clausesOf(source, 'dependency').flatMap(({ from, to }) => {
          const { rows } = source;
          const isSibling = (a: Row, b: Row): boolean => a !== b && from.every((name) => a[name] === b[name]);
          const row = rows.findLast((a) => rows.some((b) => isSibling(a, b)));
          return to.flatMap((field) => {
            const other = row && rows.find((it) => it[field] !== row[field]);
            return other ? [setting(source, row, field, other[field]!)] : [];
          });
        }),
      ),
  },
  {
    kind: 'Class violation',
    name: 'An event arrives a load late',
    changes: (study) =>
      sourcesOf(study).flatMap((source) => {
        const { name, node } = source.collection;
        const last = JSON.stringify(source.rows.at(-1));
        const isIn = (offset: number): boolean =>
          readTable(study.loads[middleOf(study) + offset]!, name).some((row) => JSON.stringify(row) === last);
        const isLate = node.relation.denotation.class === 'IsEvent' && !isIn(-1) && isIn(1);
        return isLate ? [having(source, source.rows.slice(0, -1), 'without its last row')] : [];
      }),
  },
  {
    kind: 'Non-unique join key',
    name: 'A row is delivered twice',
    changes: (study) =>
      sourcesOf(study).map((source) => having(source, [...source.rows, source.rows.at(-1)!], 'its last row twice')),
  },
  {
    kind: 'Non-unique join key',
    name: 'Two rows have one key',
    changes: (study) =>
      sourcesOf(study).flatMap((source) =>
        clausesOf(source, 'unique').flatMap(({ fields }) =>
          fields.length === 1 ? [setting(source, source.rows.at(-1)!, fields[0]!, source.rows[0]![fields[0]!]!)] : [],
        ),
      ),
  },
  {
    kind: 'Orphan',
    name: 'A row points at nothing',
    changes: (study) => linksOf(study).map(({ child, row, field }) => setting(child, row, field, '999')),
  },
  {
    kind: 'Orphan',
    name: "A row's parent is missing",
    changes: (study) =>
      linksOf(study).map(({ parent, row, field }) => {
        const rest = parent.rows.filter((other) => other[field] !== row[field]);
        return having(parent, rest, `without ${field} ${row[field]}`);
      }),
  },
  {
    kind: 'Orphan',
    name: "A parent's history starts after its row",
    changes: (study) =>
      linksOf(study).flatMap(({ parent, row, field }) => {
        const { class: behavior, time } = parent.collection.node.relation.denotation;
        const latest = parent.rows.findLast((other) => other[field] === row[field]);
        const rows = [...parent.rows.filter((other) => other[field] !== row[field]), { ...latest, [time!]: FAR_OFF }];
        return behavior === 'IsMultiVersion' ? [having(parent, rows, `${field} ${row[field]} from ${FAR_OFF}`)] : [];
      }),
  },
  {
    kind: 'NULL key',
    name: 'A key or a foreign key is NULL',
    changes: (study) => {
      const links = linksOf(study);
      return sourcesOf(study).flatMap((source) => {
        const { relation } = source.collection.node;
        const foreign = links.flatMap(({ child, field }) => (child.collection === source.collection ? [field] : []));
        return unique([...clausesOf(source, 'unique').flatMap(({ fields }) => fields), ...foreign])
          .filter((field) => !fieldOf(relation, field).nullable)
          .map((field) => setting(source, source.rows.at(-1)!, field, ''));
      });
    },
  },
  {
    kind: 'NULL key',
    name: 'A foreign key is NULL, and its type is made to allow it',
    changes: (study) =>
      linksOf(study).flatMap(({ child, row, field }) => {
        const { node } = membersIn(study, ast.isFieldDeclaration).find(
          (it) => it.collection === child.collection && it.node.name.text === field,
        )!;
        const isFree = !node.type.nullable && !isKey(child.collection.node.relation, [field]);
        return isFree ? [{ ...setting(child, row, field, ''), ...edit(spanOf(study, node), `${textOf(node)}?`) }] : [];
      }),
  },
  { kind: 'Overlapping versions', name: 'An old version is left open', changes: (study) => ending(study, () => '') },
  {
    kind: 'Overlapping versions',
    name: 'An old version outlasts the start of the next',
    changes: (study) => ending(study, () => FAR_OFF),
  },
  {
    kind: 'Overlapping versions',
    name: 'A version ends before it starts',
    changes: (study) => ending(study, (row, time) => row[time]!.replace(/^\d{4}/, '2020')),
  },
  {
    kind: 'Overlapping versions',
    name: 'Two versions start together',
    changes: (study) =>
      histories(study).flatMap((source) => {
        const { grain, time } = source.collection.node.relation.denotation;
        const isEarlier = (a: Row, b: Row): boolean => grain.every((name) => (a[name] === b[name]) !== (name === time));
        const row = source.rows.findLast((a) => source.rows.some((b) => isEarlier(a, b)));
        return row ? [setting(source, row, time!, source.rows.find((b) => isEarlier(row, b))![time!]!)] : [];
      }),
  },
];
