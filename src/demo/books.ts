import { createHash } from 'node:crypto';

/** An invented book. Its fields are what the `books` job should extract from its page. */
export interface Book {
  /** Of its page, from the shop's root. */
  path: string;
  title: string;
  price: number;
  stock: number;
  rating: number;
  upc: string;
  category: string;
  description: string | null;
  /** Of its cover, from the shop's root. */
  imagePath: string;
}

/** A book without the one field that is costly to make and that only its own page shows. */
export type BookOutline = Omit<Book, 'description'>;

const list = (text: string): string[] => text.trim().split(/,\s+/);

export const CATEGORIES = list(`
  Almanacs, Beekeeping, Cartography, Clockwork, Cloud Spotting, Ferries, Folk Tales, Knots & Nets, Lighthouses,
  Minor Mysteries, Night Trains, Orchards, Puzzles, Small Islands, Soups, Tall Stories`);
const MOODS = list(`
  Amber, Borrowed, Crooked, Distant, Eleventh, Forgotten, Gilded, Hollow, Idle, Jealous, Kindly, Last, Midnight, Naïve,
  Obstinate, Patient, Quiet, Restless, Salted, Tidal, Unlikely, Velvet, Wandering`);
const THINGS = list(`
  Atlas, Bell, Compass, Drawbridge, Resources, Ferry, Glasshouse, Harbour, Inkwell, Jetty, Kettle, Lantern, Map, Notebook,
  Orchard, Piano, Quarry, Railway, Staircase, Telescope, Umbrella, Violin, Windmill, Café`);
const PLACES = list(`
  Ashwhistle, Brindlemoor, Candlewick Sound, Dunmarrow, Eel's Rest, Fennyhythe, Gullgate, Hobbleford, Inkmouth,
  Juniper Stairs, Kettlemere, Lower Thimble, Mothwater`);
const PEOPLE = list(`
  a retired cartographer, the ferryman's niece, an apprentice clockmaker, a doubtful astronomer, the night porter,
  a travelling dentist, the youngest beekeeper, an honest forger, the mayor's twin, a homesick pilot, the last lamplighter`);
const DEEDS = list(`
  inherits, mislays, repairs, wagers, dreams of, quarrels over, smuggles, measures, sets out to find, refuses to sell,
  writes letters to, is blamed for, paints, buries, borrows, outlives, takes apart`);
const TIMES = list(`
  Before the thaw, On a wet Tuesday, Years later, At low tide, During the fair, Against all advice, By candlelight,
  After supper, In the second winter, Without a word, Soon enough, While the town sleeps, For a bet`);

const UNDESCRIBED_EVERY = 100;
const FIRST_UNDESCRIBED = 5;
const SENTENCES = 14;

/** Book number `n`, counted from 1. It is always the same book, so nothing need be kept. */
export function bookAt(n: number): Book {
  return { ...outlineAt(n), description: n % UNDESCRIBED_EVERY === FIRST_UNDESCRIBED ? null : descriptionAt(n) };
}

export function outlineAt(n: number): BookOutline {
  const seed = createHash('sha1').update(`book ${n}`).digest();
  const title = `The ${pick(MOODS, seed, 0)} ${pick(THINGS, seed, 1)} of ${pick(PLACES, seed, 2)}`;
  const slug = title.toLowerCase().replace(/[^a-z]+/g, '-');
  return {
    path: `/catalogue/${slug}_${n}/index.html`,
    title,
    price: (1000 + (seed.readUInt16BE(3) % 5000)) / 100,
    stock: 1 + (seed.readUInt8(5) % 22),
    rating: 1 + (seed.readUInt8(6) % 5),
    upc: seed.toString('hex', 12),
    category: pick(CATEGORIES, seed, 7),
    imagePath: `/covers/${seed.toString('hex', 0, 16)}.jpg`,
  };
}

function descriptionAt(n: number): string {
  const sentences = Array.from({ length: SENTENCES }, (_, index) => {
    const seed = createHash('sha1').update(`book ${n} sentence ${index}`).digest();
    const thing = `${pick(MOODS, seed, 0)} ${pick(THINGS, seed, 1)}`.toLowerCase();
    const deed = `${pick(PEOPLE, seed, 2)} ${pick(DEEDS, seed, 3)} the ${thing}`;
    return `${pick(TIMES, seed, 4)}, ${deed} near ${pick(PLACES, seed, 5)}.`;
  });
  return `An invented book. ${sentences.join(' ')}`;
}

function pick(choices: string[], seed: Buffer, at: number): string {
  return choices[seed.readUInt8(at) % choices.length] as string;
}
