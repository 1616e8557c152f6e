import { quote, storedFields, type Collection, type Write } from '@pdl/core';
import { createTable, tableName, type SqlContext } from '@pdl/emit';
import { randomBytes } from 'node:crypto';
import {
  columnDefinitions,
  type Engine,
  type StoredColumn,
  type StoredTable,
  type TablePath,
} from './engines/engine.js';
import { JobError, withLocation } from './errors.js';
import { loadFile, type ReadOptions } from './files/index.js';
import { checkTargetFit, conversionOf } from './fit.js';
import { commonNativeType, nativeType, opaqueFields, storedFieldsBehind, type NativeType } from './opaque.js';

export function pathOf({ table, name }: Collection): TablePath {
  return table ?? [name];
}

/** Where each collection's rows are during one job. */
export class Tables {
  readonly #relations = new Map<Collection, string>();
  readonly #targets = new Map<string, Collection>();
  readonly #written = new Set<string>();
  readonly #files = new Set<Collection>();
  readonly #nativeTypes = new Map<Collection, Map<string, NativeType>>();
  /** Random, because a temporary table would shadow a stored table of the same name. */
  readonly #prefix = `pdl_${randomBytes(6).toString('hex')}`;
  #scratches = 0;

  constructor(private readonly engine: Engine) {}

  has(collection: Collection): boolean {
    return this.#relations.has(collection);
  }

  relationOf(collection: Collection): string {
    return this.#relations.get(collection) ?? tableName(collection, this.engine.dialect);
  }

  nativeTypeOf(target: Collection, field: string): NativeType {
    return this.#nativeTypes.get(target)?.get(field);
  }

  /** A new name for a temporary table. It is not a prefix of any other such name. */
  scratch(): string {
    return `${this.#prefix}_${this.#scratches++}_`;
  }

  async #createTemporary(collection: Collection, kind: 'TABLE' | 'VIEW', definition: string): Promise<void> {
    const name = this.scratch();
    await this.engine.execute(`CREATE TEMP ${kind} ${this.engine.dialect.quoteName(name)} ${definition}`);
    this.#relations.set(collection, this.engine.temporary(name));
  }

  async addFile(source: Collection, file: string, options: ReadOptions): Promise<void> {
    const [name, columns] = [this.scratch(), storedFields(source.node.relation)];
    await withLocation(source.span, `cannot load ${file}`, () =>
      this.engine.receive(name, columns, (connection, table) => loadFile(connection, file, table, columns, options)),
    );
    this.#relations.set(source, this.engine.temporary(name));
    this.#files.add(source);
  }

  #columnOf({ columns }: StoredTable, field: string): StoredColumn | undefined {
    return columns?.find(({ name }) => this.engine.fold(name) === this.engine.fold(field));
  }

  /** The types that the writes read an opaque field's values from. A target that is not stored yet passes on its own. */
  async #typesGiven(
    target: Collection,
    field: string,
    writes: readonly Write[],
    seen = new Set<string>(),
  ): Promise<NativeType[]> {
    const types: NativeType[] = [];
    const behind = writes
      .filter((write) => write.target === target)
      .flatMap(({ flow }) => storedFieldsBehind(flow, field));
    for (const { collection, name } of behind) {
      const id = JSON.stringify([pathOf(collection), collection.role, name]);
      if (seen.has(id)) continue;
      seen.add(id);
      const column = this.#files.has(collection)
        ? undefined
        : this.#columnOf(await this.engine.describe(pathOf(collection)), name);
      if (column || collection.role === 'source') types.push(column && nativeType(column));
      else types.push(...(await this.#typesGiven(collection, name, writes, seen)));
    }
    return types;
  }

  #claim(target: Collection, { identity }: StoredTable): void {
    const other = this.#targets.get(identity);
    if (other) {
      const table = tableName(target, this.engine.dialect);
      throw new JobError(
        `the targets ${quote(other.name)} and ${quote(target.name)} would both be the table ${table} in ${this.engine.label}`,
        {
          span: target.span,
          help: 'give one of them another `table "name"`',
        },
      );
    }
    this.#targets.set(identity, target);
  }

  /** A target that is not stored yet is created if the job writes it, and otherwise reads as empty. */
  async addTarget(target: Collection, writes: readonly Write[], context: SqlContext): Promise<void> {
    const { engine } = this;
    const isWritten = writes.some((write) => write.target === target);
    const table = tableName(target, engine.dialect);
    await withLocation(target.span, `cannot use the table ${table}`, async () => {
      const stored = await engine.describe(pathOf(target));
      this.#claim(target, stored);
      this.#relations.set(target, table);
      if (isWritten) this.#written.add(stored.identity);
      if (isWritten && stored.isView) throw new JobError('it is a view');
      const given = new Map<string, NativeType[]>();
      for (const field of opaqueFields(target)) given.set(field, await this.#typesGiven(target, field, writes));
      const natives = [...given].map(([field, types]) => {
        const column = this.#columnOf(stored, field);
        return [field, column ? nativeType(column) : commonNativeType(types)] as const;
      });
      this.#nativeTypes.set(target, new Map(natives));
      if (stored.columns) await checkTargetFit(engine, target, stored.columns, given);
      else if (isWritten) for (const sql of createTable(target, context)) await engine.execute(sql);
      else
        await this.#createTemporary(
          target,
          'TABLE',
          `(${columnDefinitions(storedFields(target.node.relation), engine.dialect)})`,
        );
    });
  }

  /**
   * Call it after `addTarget`. A source whose table the job may change is copied, so that it stays as it was verified.
   */
  async addStoredSource(source: Collection, { identity, columns = [], isView }: StoredTable): Promise<void> {
    const table = tableName(source, this.engine.dialect);
    await withLocation(source.span, `cannot read the table ${table}`, async () => {
      const conversion = await conversionOf(this.engine, source, columns);
      const mayChange = this.#written.has(identity) || (isView && this.#written.size > 0);
      if (mayChange) await this.#createTemporary(source, 'TABLE', `AS ${conversion ?? `SELECT * FROM ${table}`}`);
      else if (conversion) await this.#createTemporary(source, 'VIEW', `AS ${conversion}`);
      else this.#relations.set(source, table);
    });
  }
}
