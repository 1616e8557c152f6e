import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { CASES, SHOP, report } from '../../../test/support/design.js';

const rangeOf = ({ startLine, startColumn, endLine, endColumn }) => ({
  start: { line: startLine - 1, character: startColumn - 1 },
  end: { line: endLine - 1, character: endColumn - 1 },
});

async function check(text: string) {
  const folder = folderWith({ 'my #1/shop.pdl': fs.readFileSync(path.join(CASES, 'shop.pdl')), 'my #1/d.pdl': text });
  const { status, stdout } = await command(['check', '--format', 'sarif'], folder);
  const { version, runs } = JSON.parse(stdout);
  const textAt = ({ physicalLocation: { artifactLocation, region } }) => {
    const file = fileURLToPath(
      new URL(artifactLocation.uri, runs[0].originalUriBaseIds[artifactLocation.uriBaseId].uri),
    );
    return TextDocument.create('', '', 0, fs.readFileSync(file, 'utf8')).getText(rangeOf(region));
  };
  return { status, version, textAt, ...runs[0] };
}

test('a clean design has the rules and no results', async () => {
  const { status, version, tool, results } = await check(SHOP);
  expect([status, version, results]).toEqual([0, '2.1.0', []]);
  expect(tool.driver.rules).toContainEqual(
    expect.objectContaining({ id: 'chasm-trap', defaultConfiguration: { level: 'warning' } }),
  );
});

test('a result names its rule, its place and the related ones, and escapes braces', async () => {
  const { status, tool, results, textAt } = await check(
    `${SHOP}source a { k: int, v: int, grain {k} }\nsource b { k: int, n: int, grain {k, n} }
\`😀\` = b |> lookup a |> agg {t = sum(v)}`,
  );
  const [{ ruleId, ruleIndex, level, message, locations, relatedLocations }] = results;
  expect([status, ruleId, tool.driver.rules[ruleIndex].id, level]).toEqual([1, 'fan-trap', 'fan-trap', 'error']);
  expect(message.text).toContain('{{k, n}}');
  expect(locations.map(textAt)).toEqual(['sum(v)']);
  expect(relatedLocations.map(textAt)).toContain('lookup a');
});

test('a fix mends the design', async () => {
  const text = `${SHOP}source h { k: int, t: date, grain {k, t}, class IsMultiVersion on t }\r\nx = h\r\n  |> sel-ek\r\n`;
  const [{ artifactLocation, replacements }] = (await check(text)).results[0].fixes[0].artifactChanges;
  const edits = replacements.map((it) => ({ range: rangeOf(it.deletedRegion), newText: it.insertedContent.text }));
  expect(artifactLocation.uri).toBe('my%20%231/d.pdl');
  expect(report(TextDocument.applyEdits(TextDocument.create('', '', 0, text), edits)).diagnostics).toEqual([]);
});
