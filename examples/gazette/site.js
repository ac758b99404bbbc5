// An invented gazette, with a page for each day and an issue on each weekday. Its PDFs hold only their name.
import { serve } from '../serve.js';

serve(8103, ({ pathname, searchParams }) => {
  if (pathname.endsWith('.pdf')) return Buffer.from(`%PDF-1.4\n% ${pathname}\n%%EOF\n`);
  if (pathname !== '/archive') return 404;
  const day = (searchParams.get('day') ?? '').split('.').reverse().join('-');
  const weekday = new Date(day).getUTCDay();
  if (!(weekday >= 1 && weekday <= 5)) return '<p>There was no issue on this day.</p>';
  return `<div class="issue"><time>${day}</time> <a href="/issues/${day}.pdf">Download</a></div>`;
});
