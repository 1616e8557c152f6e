import { expect } from 'vitest';
import { command } from '../../../test/support/command.js';

export const STORE = `source orders { order_id: int, shipping: int, tax: int, grain {order_id} }
source lines { order_id: int, n: int, amount: int, grain {order_id, n} }
`;
export const TRAP = 'SELECT sum(o.shipping)\nFROM orders o\nJOIN lines l ON l.order_id = o.order_id';
export const FAN_TRAP = `${STORE}x = lines |> lookup orders |> agg {t = sum(shipping)}\n`;
export const CHASM_TRAP = `${STORE}source refunds { id: int, order_id: int?, grain {id} }\nx = refunds |> lookup orders\n`;

/** The exit status of `pdl check`, then its findings. */
export async function findingsOf(args: string[], folder: string) {
  const { status, stdout, stderr } = await command(['check', '--format', 'json', ...args], folder);
  expect(stderr).toBe('');
  const lines = JSON.parse(stdout).diagnostics.map(({ file, severity, code }) => `${file} ${severity} ${code}`);
  return [status, ...lines.map((line: string) => line.replaceAll('\\', '/'))];
}
