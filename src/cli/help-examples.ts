import type { Command } from 'commander';

/** For each command, what to type after `warmcrawl`, and what that does. The program's own name has the overview. */
const EXAMPLES: Record<string, [typed: string, effect: string][]> = {
  warmcrawl: [
    ['demo', 'see what the cache saves, with no network'],
    ['init shop.example name=Sencha price=4.50', 'write a job that gives these values'],
    ['crawl -o shop.csv', 'run the job in config.yaml'],
  ],
  crawl: [
    ['crawl --job shop -o shop.csv', 'run a job of config.yaml'],
    ['crawl --all --quiet', 'run all its jobs, and print only what is wrong'],
    ['crawl shop.example --max-pages 50', 'with no job, one general record for each page'],
  ],
  get: [
    ['get shop.example --select h1', 'try a selector'],
    [`get shop.example/api -d '{"page":1}'`, 'send a POST'],
  ],
  compare: [['compare --job shop --max-pages 100', 'see what the cache saves on your own site']],
  cache: [['cache stats', 'see what the cache holds']],
  stats: [['cache stats', 'see what the cache holds']],
  list: [["cache list '/tea/*'", 'list the cached pages under a path']],
  show: [['cache show https://shop.example/', 'see what the site last sent']],
  purge: [["cache purge '/tea/*' --older-than 2d", 'have the next run download these again']],
  clear: [['cache clear', 'have the next run start cold']],
  schedule: [
    ['schedule --list', 'check the jobs that have a line such as schedule: "0 3 * * *"'],
    ['schedule', 'run them at their times'],
  ],
  status: [
    ['status', 'see how every job stands'],
    ['status --report status.html', 'write that as a page, with the last 30 runs of each'],
  ],
  runs: [['runs shop --last 7', "see how the job's last seven runs went"]],
  history: [
    ['history shop --since 7d', 'see what has changed this week'],
    ['history shop --key s123', "follow one record's values over time"],
    ['history shop --report prices.html', 'chart the numbers that have changed'],
  ],
  notify: [['notify shop', "check that the job's alerts arrive"]],
  export: [['export shop --at 2030-01-31 -o january.csv', 'write the records as they were then']],
  worker: [['worker --store redis://127.0.0.1:6379', 'visit pages for crawl --distributed']],
  init: [
    ['init shop.example name=Sencha price=4.50', 'find selectors that give these values'],
    ['init shop.example', 'propose fields from the page'],
  ],
  suggest: [['suggest shop.example name=Sencha price=4.50', 'print a job that gives these values']],
  repair: [
    ['repair --job shop', 'show what it would change'],
    ['repair --job shop --write', 'change it'],
  ],
  demo: [['demo --report demo.html', 'see what the cache saves, and write a report']],
};

/** Opens the help of a command, and of each beneath it, with its examples. */
export function addExamples(command: Command): void {
  command.addHelpText('before', () => {
    const examples = EXAMPLES[command.name()] ?? [];
    const width = Math.max(...examples.map(([typed]) => typed.length));
    const lines = examples.map(([typed, effect]) => `  warmcrawl ${typed.padEnd(width)}  # ${effect}\n`);
    return `${lines.length > 1 ? 'Examples' : 'Example'}:\n${lines.join('')}`;
  });
  for (const inner of command.commands) addExamples(inner);
}
