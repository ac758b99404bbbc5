import { styleText } from 'node:util';

export type Paint = (text: string) => string;

export type Style = Record<'bold' | 'dim' | 'green' | 'yellow' | 'red', Paint>;

const unpainted: Paint = (text) => text;

export const plain: Style = { bold: unpainted, dim: unpainted, green: unpainted, yellow: unpainted, red: unpainted };

/** Left to itself, Node would go by standard output, whichever stream the text is for. */
function ansi(format: keyof Style): Paint {
  const options = { validateStream: false };
  return (text) => (styleText as (format: string, text: string, options: object) => string)(format, text, options);
}

const coloured: Style = {
  bold: ansi('bold'),
  dim: ansi('dim'),
  green: ansi('green'),
  yellow: ansi('yellow'),
  red: ansi('red'),
};

/** Colour for a terminal, unless `NO_COLOR` is set or `TERM` is `dumb`. */
export function styleFor(stream: { isTTY?: boolean | undefined }, env: Record<string, string | undefined>): Style {
  return stream.isTTY && !env.NO_COLOR && env.TERM !== 'dumb' ? coloured : plain;
}
