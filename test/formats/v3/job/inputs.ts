// What the samples in this folder were made from. All of it is invented, and as frozen as they are.
import { stall } from '../../v2/runs/inputs.js';

export const watchedStall = {
  ...stall,
  notify: { via: 'webhook', to: '${HOOK_URL}', when: { field: 'price', falls: '10%' } },
  sync: '${DATABASE_URL}',
};

/** The price of item 3 on each night. It has not yet fallen by 10%. */
export const PRICES = [5, 4.8, 4.6];
