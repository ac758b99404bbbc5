import { expect, it } from 'vitest';
import { chooseJob } from '../../src/cli/choose-job.js';

const config = {
  jobs: {
    shop: { start: ['https://www.shop.test/all'] },
    news: { start: ['https://paper.test/news'] },
    sport: { start: ['https://paper.test/sport'] },
  },
};

it.each([
  [['shop'], {}, 'shop', 'https://www.shop.test/all'],
  [['shop.test'], {}, 'shop', 'https://www.shop.test/all'],
  [['shop.test/sale'], {}, 'shop', 'https://shop.test/sale'],
  [['shop.test?page=2'], {}, 'shop', 'https://shop.test/?page=2'],
  [['paper.test/sport'], {}, 'sport', 'https://paper.test/sport'],
  [['localhost:81'], { job: 'shop' }, 'shop', 'http://localhost:81/'],
  [['other.test'], {}, undefined, 'https://other.test/'],
])('takes %j with %j for the job %s at %s', (args, wish, name, url) => {
  const job = chooseJob(config, args, wish);
  expect([job.name, job.start]).toEqual([name, [url]]);
});

it.each([
  [[], {}, 'or --job with one of shop, news, sport'],
  [['shpo'], {}, 'Did you mean "shop"?'],
  [[], { job: 'new' }, 'There is no job named "new". Did you mean "news"?'],
  [['shop', 'news'], {}, '"news" is a job, where a URL was expected. Name one job, or run them all with --all.'],
  [['shop.test', 'news'], {}, 'Put its name first.'],
  [['paper.test'], {}, 'The jobs news, sport all start on paper.test'],
  [['ftp://shop.test'], {}, 'is no http or https URL'],
])('refuses %j with %j', (args, wish, message) => {
  expect(() => chooseJob(config, args, wish)).toThrow(message);
});
