/**
 * The path, with each name's accents written as the disk has them. An accent is part of its letter or a mark of its
 * own. The two look alike, and macOS takes one for the other, so a design from there may have either.
 */
export function withStoredAccents(path: string, exists: (path: string) => boolean): string {
  return path.split(/(?=[\\/])/).reduce((folder, name) => {
    const forms = [...new Set([name, name.normalize('NFC'), name.normalize('NFD')])];
    return folder + ((forms.length > 1 && forms.find((form) => exists(folder + form))) || name);
  }, '');
}
