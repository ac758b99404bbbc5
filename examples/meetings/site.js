// An invented town's calendar in the manner of ASP.NET: one form, whose state changes with every answer.
import { randomUUID } from 'node:crypto';
import { serve } from '../serve.js';

const BODIES = ['Council', 'Parks Board', 'Harbour Committee'];
const states = new Map();

function calendar({ year, page }) {
  const token = randomUUID();
  states.set(token, { year, page });
  const months = year ? [1, 2, 3, 4, 5, 6, 7].slice(3 * page, 3 * page + 3) : [];
  const rows = months.map((month) => `<tr><td>${BODIES[month % 3]}</td><td>${year}-0${month}-12</td></tr>`);
  return `<form id="calendar" method="post">
    <input type="hidden" name="__VIEWSTATE" value="${token}">
    <select name="year">${[2024, 2025].map((one) => `<option${one === year ? ' selected' : ''}>${one}</option>`).join('')}</select>
    <input type="submit" name="search" value="Search">
    <table><thead><tr><th>Body</th><th>Date</th></tr></thead><tbody>${rows.join('')}</tbody></table>
    ${year && page < 2 ? '<input type="submit" name="next" value="Next">' : ''}
  </form>`;
}

serve(8102, ({ pathname }, body, method) => {
  if (pathname !== '/calendar') return 404;
  if (method === 'GET') return calendar({});
  const form = new URLSearchParams(body);
  const state = states.get(form.get('__VIEWSTATE'));
  if (!state) return 403;
  return calendar(form.has('next') ? { ...state, page: state.page + 1 } : { year: Number(form.get('year')), page: 0 });
});
