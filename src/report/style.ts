export type Paint = (text: string) => string;

export type Style = Record<'bold' | 'dim' | 'green' | 'yellow' | 'red', Paint>;

const unpainted: Paint = (text) => text;

export const plain: Style = { bold: unpainted, dim: unpainted, green: unpainted, yellow: unpainted, red: unpainted };

function ansi(on: number, off: number): Paint {
  return (text) => `\u001b[${on}m${text}\u001b[${off}m`;
}

const coloured: Style = {
  bold: ansi(1, 22),
  dim: ansi(2, 22),
  green: ansi(32, 39),
  yellow: ansi(33, 39),
  red: ansi(31, 39),
};

/** Colour for a terminal, unless `NO_COLOR` is set or `TERM` is `dumb`. */
export function styleFor(stream: { isTTY?: boolean | undefined }, env: Record<string, string | undefined>): Style {
  return stream.isTTY && !env.NO_COLOR && env.TERM !== 'dumb' ? coloured : plain;
}
