import { html, type Markup } from './markup.js';

export const STYLESHEET: Markup = html`
:root {
  color-scheme: light dark;
  --page: #f7f5f1; --card: #fff; --line: #e4e0d8; --track: #f1eee8; --text: #211d18; --soft: #686055; --link: #1a5fb4;
  --good: #1a7340; --warn: #8f5b00; --bad: #b8291f;
  --memory: #d1386b; --store: #ea7317; --revalidated: #159a8c; --stale: #c4a000; --network: #5b7fae; --replay: #8a63d2;
  --spared: #5a9e2f;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #151412; --card: #1f1d1a; --line: #36322d; --track: #2a2723; --text: #efebe4; --soft: #aaa194; --link: #8ab8f5;
    --good: #63cf8f; --warn: #ecb94f; --bad: #ff8a80;
    --memory: #f2709c; --store: #f79445; --revalidated: #3cc4b4; --stale: #e3c739; --network: #7398c9; --replay: #ab8cea;
    --spared: #86c95b;
  }
}
.neutral { --tone: var(--text); }
.good { --tone: var(--good); }
.warn { --tone: var(--warn); }
.bad { --tone: var(--bad); }
.memory { --tone: var(--memory); }
.store { --tone: var(--store); }
.revalidated { --tone: var(--revalidated); }
.spared { --tone: var(--spared); }
.stale { --tone: var(--stale); }
.network { --tone: var(--network); }
.replay { --tone: var(--replay); }

* { box-sizing: border-box; margin: 0; padding: 0; }
body {
  max-width: 64rem; margin: auto; padding: clamp(1rem, 4vw, 2rem); background: var(--page); color: var(--text);
  font: 15px/1.5 system-ui, sans-serif; font-variant-numeric: tabular-nums; overflow-wrap: anywhere;
}
ul { list-style: none; }
a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
b { font-weight: 600; }
code { font: 0.92em ui-monospace, monospace; }
summary { cursor: pointer; }
header { margin-bottom: 1.25rem; }
h1 { font-size: 1.9rem; line-height: 1.25; }
h2 { margin-bottom: 0.75rem; font-size: 1.05rem; }
.brand { color: var(--store); font-weight: 700; }
.note { color: var(--soft); font-size: 0.9rem; }

main { display: grid; grid-template-columns: repeat(2, minmax(0, 1fr)); gap: 1rem; }
section, .tiles > div { padding: 1rem 1.25rem; border: 1px solid var(--line); border-radius: 10px; background: var(--card); }
.full, .tiles { grid-column: 1 / -1; }
.tiles { display: grid; grid-template-columns: repeat(4, minmax(0, 1fr)); gap: 1rem; }
.tiles dt { color: var(--soft); font-size: 0.9rem; }
.value { color: var(--tone); font-size: clamp(1rem, 2.2vw, 1.45rem); font-weight: 700; }
.badge {
  padding: 0.05rem 0.55rem; border-radius: 1rem; background: color-mix(in srgb, var(--tone) 13%, transparent);
  color: var(--tone); font-size: 0.82rem; font-weight: 600; white-space: nowrap;
}
.verdict {
  padding: 1rem 1.25rem; border: 1px solid color-mix(in srgb, var(--tone) 35%, transparent); border-radius: 10px;
  background: color-mix(in srgb, var(--tone) 8%, var(--card));
}
.verdict .value { font-size: clamp(1.05rem, 3vw, 1.6rem); }
.notice { margin-bottom: 0.5rem; padding-left: 0.75rem; border-left: 3px solid var(--tone); }

rect { fill: var(--tone); }
.pale { opacity: 0.35; }
.bars { display: grid; gap: 0.75rem; }
.bars + .note { margin-top: 0.75rem; }
.bars li { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 0.2rem 1rem; }
.bars svg { width: 100%; height: 0.9rem; border-radius: 3px; background: var(--track); }
.columns { display: block; width: 100%; height: 8rem; margin: 0.5rem 0; border-bottom: 1px solid var(--line); }
.legend { display: flex; flex-wrap: wrap; gap: 0 1.25rem; margin-bottom: 0.75rem; color: var(--soft); font-size: 0.9rem; }
.legend li::before {
  content: ""; display: inline-block; width: 0.7em; height: 0.7em; margin-right: 0.4em; background: var(--tone);
}

.scrolls { overflow-x: auto; }
table { width: 100%; border-collapse: collapse; white-space: nowrap; }
th { color: var(--soft); font-size: 0.9rem; font-weight: 400; }
td { border-top: 1px solid var(--line); }
th, td { padding: 0.35rem 0 0.35rem 1rem; text-align: right; }
th:first-child, td:first-child { padding-left: 0; text-align: left; }

.group + .group, .entries { margin-top: 0.5rem; }
.entries > li { padding: 0.55rem 0; border-top: 1px solid var(--line); }
.fields { display: grid; grid-template-columns: 8rem minmax(0, 1fr); gap: 0.1rem 1rem; margin-top: 0.25rem; }
.fields dt { color: var(--soft); }
.more > summary { padding-top: 0.55rem; border-top: 1px solid var(--line); }
.change, .dated { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr); gap: 0.1rem 1.5rem; }
.dated { grid-template-columns: 11rem minmax(0, 1fr); }
.field, del { color: var(--soft); }
del { text-decoration: none; }
ins { font-weight: 600; text-decoration: none; }
h2 .note { font-weight: 400; }

.charts { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 20rem), 1fr)); gap: 1rem 2rem; }
.charts + * { margin-top: 0.75rem; }
.steps { display: flex; gap: 0.6rem; height: 7rem; margin: 0.6rem 0 0.3rem; }
.steps p { display: flex; flex-direction: column; justify-content: space-between; text-align: right; white-space: nowrap; }
.steps span:only-child { margin: auto; }
.steps svg { overflow: visible; }
.steps > svg { flex: 1; min-width: 0; height: calc(100% - 1.3rem); margin: 0.65rem 3px; }
.steps path { fill: none; stroke: var(--network); stroke-width: 2; vector-effect: non-scaling-stroke; }
.steps circle { fill: var(--network); }
.ends { display: flex; justify-content: space-between; gap: 1rem; }

.job { display: grid; grid-template-columns: minmax(0, 1fr) 19rem; gap: 0.3rem 2rem; }
.job h2 { margin-bottom: 0; }
.job > :not(h2, .runs) { grid-column: 1 / -1; }
.facts { display: flex; flex-wrap: wrap; gap: 0.2rem 2rem; font-size: 0.9rem; }
.facts dt { color: var(--soft); }
.runs { width: 100%; height: 1.5rem; background: var(--track); }

@media (max-width: 44rem) {
  .half { grid-column: 1 / -1; }
  .tiles { grid-template-columns: repeat(2, minmax(0, 1fr)); }
  section, .verdict, .tiles > div { padding: 0.85rem; }
  .change, .job, .dated { grid-template-columns: minmax(0, 1fr); }
  .fields { grid-template-columns: 5.5rem minmax(0, 1fr); }
}
`;
