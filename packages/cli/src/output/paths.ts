import path from 'node:path';

/** A path as the user would type it: relative to the working folder, unless it lies outside. */
export function displayPath(file: string): string {
  if (!path.isAbsolute(file)) return file;
  const relative = path.relative(process.cwd(), file);
  return relative.split(path.sep)[0] === '..' ? file : relative;
}

/** Shows paths from the design's folder, for output that is kept and must not depend on where it was made. */
export function besideDesign(design: string): (file: string) => string {
  const folder = path.dirname(path.resolve(design));
  return (file) => (path.isAbsolute(file) ? path.relative(folder, file).replaceAll(path.sep, '/') : file);
}
