import { DuckDBInstance } from '@duckdb/node-api';
import { storedFields } from '@pdl/core';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll } from 'vitest';
import { compile } from '../../../../test/support/design.js';
import { DataError, loadFile, type ReadOptions } from '../../src/files/index.js';

const TYPES = `
  type Part { code: string, grain {code} }
  type Line { n: int, price: decimal(38, 18)?, note: string?, day: date?, parts: list<Part>?, grain {n} }`;

export function columnsOf(fields: string) {
  const [source] = compile(`${TYPES}\nsource s { ${fields}, grain {} }`).collections;
  return storedFields(source!.node.relation);
}

export const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');

/** Call it at the top of a test file: it gives a folder and a database that last until the file's tests end. */
export async function useDataFiles() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-test-'));
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  await connection.run(`SET TimeZone = 'Asia/Tokyo'`);

  afterAll(() => {
    connection.closeSync();
    instance.closeSync();
    fs.rmSync(folder, { recursive: true });
  });

  function save(name: string, content: string | Buffer) {
    const file = path.join(folder, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, content);
    return file;
  }

  async function rowsOf(query: string) {
    return (await connection.runAndReadAll(query)).getRowsJson();
  }

  /** The file's rows, or the message that refuses it. */
  async function load(file: string, fields: string, options: ReadOptions = {}) {
    await connection.run('DROP TABLE IF EXISTS loaded');
    try {
      const { rows } = await loadFile(connection, file, 'loaded', columnsOf(fields), options);
      const found = await rowsOf('FROM loaded');
      if (rows !== found.length) throw new Error(`counted ${rows} of ${found.length} rows`);
      return found;
    } catch (error) {
      if (error instanceof DataError) return error.message.replaceAll(folder + path.sep, '');
      throw error;
    }
  }

  const reader =
    (name: string) =>
    (content: string | Buffer, fields: string, options: ReadOptions = {}) =>
      load(save(name, content), fields, options);

  return { folder, connection, save, rowsOf, load, reader };
}
