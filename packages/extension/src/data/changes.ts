import fs from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import type { Prepared } from './jobs.js';
import { DATA_SETTINGS } from './settings.js';

const DATA_FILE = /\.(csv|tsv|parquet|jsonl?)$/i;

function stampOf(file: string): string {
  try {
    const { mtimeMs, size } = fs.statSync(file);
    return `${mtimeMs} ${size}`;
  } catch {
    return 'absent';
  }
}

/** Reports a change to anything that a job reads, but for the inside of a database server. */
export function watchInputs({ design, summary, settings }: Prepared, onChange: () => void): vscode.Disposable {
  const { project } = summary;
  const { data = project?.data, database = project?.database } = settings;
  const others = [project?.file, database].flatMap((file) => (file && path.isAbsolute(file) ? [file] : []));
  const files = [...summary.files, ...summary.dataFiles, ...others];
  // The event for a save that came before the job can arrive after it has begun.
  const stamps = new Map(files.map((file) => [vscode.Uri.file(file).fsPath, stampOf(file)]));
  const onDisk = ({ fsPath }: vscode.Uri): void => {
    const isData = data !== undefined && path.relative(data, path.dirname(fsPath)) === '' && DATA_FILE.test(fsPath);
    if (stamps.has(fsPath) ? stamps.get(fsPath) !== stampOf(fsPath) : isData) onChange();
  };
  const folders = new Set([...files.map((file) => path.dirname(file)), ...(data ? [data] : [])]);
  return vscode.Disposable.from(
    ...[...folders].flatMap((folder) => {
      const watcher = vscode.workspace.createFileSystemWatcher(
        new vscode.RelativePattern(vscode.Uri.file(folder), '*'),
      );
      return [watcher, watcher.onDidChange(onDisk), watcher.onDidCreate(onDisk), watcher.onDidDelete(onDisk)];
    }),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (contentChanges.length > 0 && summary.files.includes(document.uri.fsPath)) onChange();
    }),
    vscode.workspace.onDidChangeConfiguration((change) => {
      if (DATA_SETTINGS.some((setting) => change.affectsConfiguration(setting, design))) onChange();
    }),
  );
}
