import { build } from 'esbuild';
import fs from 'node:fs';
import path from 'node:path';

/**
 * Bundles the campaign in a folder of test/ with the product's sources, and gives the program's path.
 * A `patch` replaces one piece of text in one file, in the bundle alone.
 */
export async function bundle(name, patch, campaign = 'soundness') {
  // Two folders down, as test/support is, whose helpers find the repository's root from where they are.
  const outfile = `.cache/${campaign}/${name}.mjs`;
  const patched = patch && path.resolve(patch.file);
  const pieces = patch && fs.readFileSync(patched, 'utf8').split(patch.from);
  if (patch && pieces.length !== 2) throw new Error(`${patch.file} must hold this exactly once: ${patch.from}`);
  const load = (file) => (file.path === patched ? { contents: pieces.join(patch.to), loader: 'ts' } : undefined);
  await build({
    entryPoints: [`test/${campaign}/main.ts`],
    outfile,
    bundle: true,
    platform: 'node',
    format: 'esm',
    external: ['@duckdb/node-api', '@polyglot-sql/sdk', 'pg'],
    banner: {
      js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
    },
    plugins: [{ name: 'patch', setup: (builder) => builder.onLoad({ filter: /\.ts$/ }, load) }],
  });
  return outfile;
}
