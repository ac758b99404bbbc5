import { type Style, styleFor } from '../report/style.js';
import { mask } from '../secrets.js';
import { printable } from '../text.js';

export interface Verbosity {
  quiet?: boolean;
  verbose?: boolean;
}

const CLEAR_LINE = '\r\x1b[K';

/** Standard error, where all but a command's result goes. */
export class Terminal {
  readonly style: Style = styleFor(process.stderr, process.env);
  readonly isLive: boolean = Boolean(process.stderr.isTTY) && process.env.TERM !== 'dumb';
  #showsStatus = false;
  #waitingHeading = '';

  constructor(readonly verbosity: Verbosity) {}

  /** Text that is already safe and laid out. */
  print(text: string): void {
    process.stderr.write(`${this.#showsStatus ? CLEAR_LINE : ''}${mask(this.#waitingHeading + text)}\n`);
    this.#showsStatus = false;
    this.#waitingHeading = '';
  }

  /** Starts a part of the output, or with no title ends one. `--quiet` shows the title only if something follows it. */
  heading(title: string | undefined): void {
    const line = title === undefined ? '' : `\n${this.style.bold(printable(title))}`;
    if (this.verbosity.quiet) this.#waitingHeading = line && `${line.trimStart()}\n`;
    else this.print(line);
  }

  readonly notice = (message: string): void => {
    if (!this.verbosity.quiet) this.alert(message);
  };

  /** A notice that `--quiet` does not hide. */
  readonly alert = (message: string): void => this.print(printable(message));

  readonly warn = (message: string): void => {
    this.print(`${this.style.yellow('Warning:')} ${printable(message)}`);
  };

  error(message: string): void {
    this.print(`${this.style.red('Error:')} ${message.split('\n').map(printable).join('\n       ')}`);
  }

  /** A line that the next one replaces. */
  status(text: string): void {
    process.stderr.write(CLEAR_LINE + mask(text).slice(0, (process.stderr.columns || 80) - 1));
    this.#showsStatus = text !== '';
  }
}
