// Loaded ahead of the command, which then tells its processor time and the most that its heap held after a collection.
import fs from 'node:fs';
import v8 from 'node:v8';

const profiler = new v8.GCProfiler();
profiler.start();

process.on('exit', () => {
  const { user, system } = process.cpuUsage();
  globalThis.gc();
  const sizes = profiler.stop().statistics.map(({ afterGC }) => afterGC.heapStatistics.usedHeapSize);
  fs.writeSync(3, JSON.stringify({ time: (user + system) / 1000, heap: Math.max(...sizes) }));
});
