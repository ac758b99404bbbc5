// An invented chain of tea shops, whose locator is a POST API that gives five shops at a time.
import { serve } from '../serve.js';

const SHOPS = Array.from({ length: 19 }, (_, index) => ({
  id: 100 + index,
  region: index < 12 ? 'north' : 'south',
  name: `Kettle & Leaf No. ${index + 1}`,
  address: { street: `${index + 3} Invented Road` },
  opens: `0${7 + (index % 3)}:00`,
}));

serve(8101, ({ pathname }, body, method) => {
  if (pathname !== '/api/search') return SHOPS.find(({ id }) => pathname === `/api/shop/${id}`);
  if (method !== 'POST') return 405;
  const { region, page } = JSON.parse(body);
  const hits = SHOPS.filter((shop) => shop.region === region).slice(5 * (page - 1), 5 * page);
  return { page, hits: hits.map(({ id, name }) => ({ id, name })) };
});
