// Bundled, and run in a project's folder: edits each of its models in turn, and prints the times until it is checked again.
import { openDbtProject } from '../../packages/cli/src/dbt-project.js';

const MOST_EDITS = 200;

async function main() {
  const project = await openDbtProject('target', { collections: [] });
  const models = project.check().filter(({ table }) => table);
  const times = models.slice(-MOST_EDITS).map(({ id, file }) => {
    project.model(id);
    const started = performance.now();
    project.edit(id, `${file.text}\n-- edited\n`);
    return performance.now() - started;
  });
  console.log(JSON.stringify(times));
}

void main();
