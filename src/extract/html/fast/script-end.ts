import { giveUp } from './unsure.js';

const MARK = /<!(?=--)|-->|<\/?script[\t\n\f\r />]/gi;

/**
 * Where the end tag of a script begins. Between `<!--` and `-->` a script may write another one, whose
 * `</script>` is then only text.
 */
export function scriptEnd(source: string, start: number): number {
  let state: 'plain' | 'commented' | 'nested' = 'plain';
  MARK.lastIndex = start;
  for (;;) {
    const { 0: mark, index } = MARK.exec(source) ?? giveUp();
    if (mark === '-->') {
      state = 'plain';
    } else if (mark === '<!') {
      if (state === 'plain') state = 'commented';
    } else if (mark[1] === '/') {
      if (state !== 'nested') return index;
      state = 'commented';
    } else if (state === 'commented') {
      state = 'nested';
    }
  }
}
