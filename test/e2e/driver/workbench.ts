// What a user does in VS Code's window. All knowledge of its markup is in this file, and none of PDL.
import path from 'node:path';
import type { Locator, Page } from 'playwright-core';
import { vi } from 'vitest';
import { ROOT } from '../../support/design.js';

/** The editor draws spaces as no-break spaces. */
const plain = (text: string) => text.replaceAll('\u00a0', ' ');

export class Workbench {
  constructor(readonly page: Page) {}

  async open(file: string) {
    await this.#quickPick(file, file);
    await this.page.locator(`.monaco-editor[data-uri$="/${file}"] .view-line`).first().waitFor();
  }

  /** Runs a command by its title in the palette. */
  async run(title: string) {
    await this.#quickPick(`>${title}`, title);
  }

  /** The editor group in a column, counted from 0. */
  editor(column = 0) {
    return new Editor(this.page, this.page.locator('.editor-group-container').nth(column));
  }

  /** The page inside the panel that is in sight. */
  panel() {
    return this.page.locator('iframe.webview:visible').contentFrame().locator('#active-frame').contentFrame();
  }

  async notifications() {
    return (await this.page.locator('.notifications-toasts .notification-list-item-message').allInnerTexts()).join(
      '\n',
    );
  }

  /** The names on the page that **Show Running Extensions** opens. */
  runningExtensions() {
    return this.page.locator('.runtime-extensions-editor .name').allInnerTexts();
  }

  async language() {
    return (await this.page.locator('[id="status.editor.mode"]').innerText()).trim();
  }

  cursor() {
    return this.page
      .locator('[id="status.editor.selection"]')
      .innerText()
      .then((text) => text.trim());
  }

  /** Answers the input box that is about to open, and gives its title. */
  async answer(text: string) {
    const title = await this.page.locator('.quick-input-title:visible', { hasText: /\S/ }).innerText();
    await this.page.locator('.quick-input-widget input:visible').fill(text);
    await this.page.keyboard.press('Enter');
    return title;
  }

  async trust() {
    await this.run('Workspaces: Manage Workspace Trust');
    await this.page
      .locator('.workspace-trust-editor .monaco-button', { hasText: /^Trust(?! Parent)/ })
      .first()
      .click();
    await this.page.locator('.workspace-trust-editor.trusted').waitFor();
    await this.page.locator('.tab.active .codicon-close').click();
  }

  /** Leaves a picture of the window in `.cache/e2e/`. */
  async keepPicture(name: string) {
    const file = path.join(ROOT, '.cache/e2e', `${name.replace(/\W+/g, '-')}.png`);
    await this.page.screenshot({ path: file, animations: 'disabled' });
  }

  async #quickPick(query: string, label: string) {
    const widget = this.page.locator('.quick-input-widget');
    await this.page.keyboard.press('F1');
    await widget.locator('input[type=text]').fill(query);
    await widget.locator('.monaco-list-row.focused', { hasText: label }).waitFor();
    await this.page.keyboard.press('Enter');
  }
}

/** A place is a piece of a line in view, with `‸` before the character that is meant: `sum(‸amount)`. */
export class Editor {
  constructor(
    private readonly page: Page,
    private readonly group: Locator,
  ) {}

  tabs() {
    return this.group.locator('.tab .label-name').allInnerTexts();
  }

  /** The lines in view. */
  async text() {
    const lines = await this.group
      .locator('.view-line')
      .evaluateAll((lines: HTMLElement[]) =>
        lines.sort((a, b) => a.offsetTop - b.offsetTop).map((line) => line.textContent),
      );
    return plain(lines.join('\n'));
  }

  /** The text above each squiggle in view, from the top down. */
  async underlined(severity: 'error' | 'warning') {
    const texts = await this.group.evaluate((group, severity) => {
      const characters = [...group.querySelectorAll('.view-line > span > span')].flatMap(({ firstChild: node }) =>
        (node?.nodeValue ?? '').split('').map((character, index) => {
          const range = new Range();
          range.setStart(node!, index);
          range.setEnd(node!, index + 1);
          const { x, y, width, height } = range.getBoundingClientRect();
          return { character, x: x + width / 2, y: y + height / 2 };
        }),
      );
      return [...group.querySelectorAll(`.squiggly-${severity}`)]
        .map((squiggle) => squiggle.getBoundingClientRect())
        .sort((a, b) => a.top - b.top || a.left - b.left)
        .map(({ left, right, top, bottom }) =>
          characters.filter(({ x, y }) => left < x && x < right && top < y && y < bottom),
        )
        .map((above) => above.map(({ character }) => character).join(''));
    }, severity);
    return texts.map(plain);
  }

  lenses() {
    return this.group.locator('.codelens-decoration a:visible').evaluateAll((links) =>
      links
        .map((link) => ({ title: link.textContent, ...link.getBoundingClientRect().toJSON() }))
        .sort((a, b) => a.y - b.y || a.x - b.x)
        .map(({ title }) => title.replaceAll('\u00a0', ' ')),
    );
  }

  /** The topmost of that title. */
  async clickLens(title: string) {
    await this.#leaveHover();
    await this.group.locator('.codelens-decoration a:visible', { hasText: title }).first().click();
  }

  /** What is offered at the cursor. Without `ask`, in the list that typing has opened. */
  async suggestions({ ask = true } = {}) {
    const labels = this.page.locator('.suggest-widget.visible .monaco-list-row .label-name');
    await vi.waitFor(async () => {
      if (ask) await this.page.keyboard.press('Control+Space');
      await labels.first().waitFor({ timeout: 5000 });
    }, 60_000);
    return labels.allInnerTexts();
  }

  async rename(place: string, name: string) {
    await vi.waitFor(async () => {
      await this.click(place);
      await this.page.keyboard.press('F2');
      await this.page.locator('.rename-box input:visible').fill(name, { timeout: 5000 });
    }, 60_000);
    await this.page.keyboard.press('Enter');
  }

  async colour(place: string) {
    return (await this.#find(place)).colour;
  }

  async click(place: string) {
    await this.page.keyboard.press('Escape');
    await this.#leaveHover();
    const { x, y } = await this.#find(place);
    await this.page.mouse.click(x, y);
  }

  /** Inserts text before the place, as a paste would. */
  async type(place: string, text: string) {
    await this.click(place);
    // The hidden input follows the cursor a frame later, and text that arrives sooner is misread.
    await this.page.evaluate(() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))));
    await this.page.keyboard.insertText(text);
  }

  /** Rests the mouse on a place, and gives the hover's text once every provider has answered. */
  async hover(place: string) {
    const hover = this.group.locator('.monaco-hover:visible', { hasText: /\S/, hasNotText: 'Loading...' });
    // A server that is still starting gives no hover, and VS Code does not ask again until the mouse moves.
    return vi.waitFor(async () => {
      await this.#leaveHover();
      const { x, y } = await this.#find(place);
      await this.page.mouse.move(x, y, { steps: 4 });
      return plain(await hover.innerText({ timeout: 5000 }));
    }, 60_000);
  }

  /** Opens the quick-fix menu at a place and takes an action from it. */
  async quickFix(place: string, title: string | RegExp) {
    const action = this.page.locator('.action-widget .monaco-list-row.action').filter({ hasText: title }).first();
    // Just after an edit, new diagnostics can cancel the menu, and a new lens can move the line from under the click.
    await vi.waitFor(async () => {
      await this.click(place);
      await this.page.keyboard.press('Control+.');
      // The menu ignores clicks until the mouse has moved over it.
      const { x, y, width, height } = (await action.boundingBox({ timeout: 5000 }))!;
      await this.page.mouse.move(x + width / 2, y + height / 2, { steps: 4 });
      await action.click({ timeout: 5000 });
    }, 60_000);
  }

  /** Unfolds the problem at a place under its line, and gives its text. */
  async viewProblem(place: string) {
    await this.click(place);
    await this.page.keyboard.press('Alt+F8');
    return plain(await this.group.locator('.marker-widget').innerText());
  }

  async screenshot(path: string) {
    await this.group.screenshot({ path, animations: 'disabled' });
  }

  async #leaveHover() {
    await this.page.mouse.move(0, 0);
    await this.group.locator('.monaco-hover:visible').waitFor({ state: 'hidden' });
  }

  async #find(place: string) {
    const text = place.replace('‸', '');
    const line = this.group.locator('.view-line', { hasText: text }).first();
    const index = plain((await line.textContent())!).indexOf(text) + Math.max(0, place.indexOf('‸'));
    return line.evaluate((line, index) => {
      for (const token of line.querySelectorAll(':scope > span > span')) {
        const { length } = token.textContent!;
        if (index < length) {
          const { x, y, width, height } = token.getBoundingClientRect();
          return { x: x + (width * (index + 0.25)) / length, y: y + height / 2, colour: getComputedStyle(token).color };
        }
        index -= length;
      }
      throw new Error('the place is past the end of its line');
    }, index);
  }
}
