// The script that runs in each page before the page's own. Its parts are text, so that no bundler rewrites them.
import { ACTING } from './acting.js';
import { LEAVING } from './leaving.js';
import { READING } from './reading.js';
import { WATCHING } from './watching.js';
import { WORKERS } from './workers.js';

/** What the page knows of its `fetch` and `XMLHttpRequest` calls with one method, URL and body. */
export interface CallReport {
  /** The three, joined by spaces. The body is left out unless it was given as text. */
  id: string;
  /** The page is waiting for an answer or its body. */
  isOpen: boolean;
  /** It looked at the answer: at its body, or for a GET at its status. */
  wasRead: boolean;
  /** The document changed right after that. */
  drew: boolean;
  /** The kind of timer that made the latest of them. */
  timer?: 'timeout' | 'interval';
}

export interface PageActivity {
  isLoaded: boolean;
  /** How often the document has become larger than it ever was. */
  growths: number;
  /** Milliseconds since it last loaded, changed its content or read an answer that no timer had asked for. */
  stillFor: number;
  /** It is waiting for a script that it added or a worker's answer, or has neither shown nor added anything yet. */
  isExpectant: boolean;
  /** The delay of the shortest timer that may yet draw something. */
  nextTimer: number | null;
  /** Those that changed since the last look. */
  calls: CallReport[];
}

export interface Snapshot {
  /** A `View` as JSON, with shadow roots in their hosts. The protocol would refuse a deep tree as a value. */
  view: string;
  text: string;
  calls: CallReport[];
  /** What the page tried to use and cannot have, in words. */
  lacks: string[];
}

/** Whether a click brought anything. */
export type Turn = 'fruitful' | 'fruitless';

export interface Agent {
  /** Waits for a frame, and reports. When `progress` changes, timers that had no effect so far count again. */
  look(progress: number): PageActivity;
  /** With `firstId`, elements have ids and places. A document counts its ids from the first that it is given. */
  snapshot(firstId: number | null): Snapshot;
  /** Fires every pending timer, and gives the URLs that they call. The page cannot be used afterwards. */
  polledUrls(): string[];
  /** Takes one step towards the end. With `from`, it first looks anew for where that is. */
  scroll(from: 'top' | 'here' | undefined): 'still' | 'drew' | 'waiting' | 'ended';
  /** What each displayed match says. */
  labelsOf(selector: string): string[] | 'invalid';
  /**
   * Undefined if nothing is left to click. Without `last`, the turn before, it forgets all earlier ones. A button that
   * is drawn anew is known by its label, if no other has that, and `labelled` has the last turn of each such.
   */
  click(
    selector: string,
    last: Turn | null,
    labelled: Record<string, Turn>,
  ): { id?: number; label?: string } | undefined;
  /** Stops a page that has used no storage, and keeps it from ever doing so. False if it is too late for that. */
  seal(): boolean;
  leave(): void;
  /** Clears the storage that only a page can clear. It runs on the blank page that `leave` opens. */
  forget(): boolean;
}

export const AGENT = "window[Symbol.for('warmcrawl')]";

/**
 * Seeds the page's random numbers with its URL, so that a URL made of them is found again in the cache or a recording.
 */
const SEEDING = `
  let seed = [...location.href].reduce((sum, letter) => Math.imul(sum, 31) + letter.charCodeAt(0), 7);
  const draw = () => {
    seed = (seed + 0x9e3779b9) | 0;
    const mixed = Math.imul(seed ^ (seed >>> 16), 0x85ebca6b);
    const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (again ^ (again >>> 16)) >>> 0;
  };
  Math.random = () => (draw() * 2 ** 21 + (draw() >>> 11)) / 2 ** 53;
  if (crypto.randomUUID) {
    crypto.randomUUID = () => 'xxxxxxxx-xxxx-4xxx-8xxx-xxxxxxxxxxxx'.replace(/x/g, () => (draw() % 16).toString(16));
  }
`;

export const AGENT_SOURCE = `(() => {
  ${SEEDING}
  if (window !== top) return;
  ${WATCHING}
  ${WORKERS}
  ${READING}
  ${ACTING}
  ${LEAVING}
  const agent = { look, snapshot, polledUrls, scroll, labelsOf, click, seal, leave, forget };
  Object.defineProperty(window, Symbol.for('warmcrawl'), { value: agent });
})()`;
