// Installs the two versions of dbt that `npm run test:dbt` runs.
import { installed } from './python-tools.js';

for (const name of ['dbt-1', 'dbt-2']) installed(`.cache/${name}`, `test/dbt/${name}.txt`);
