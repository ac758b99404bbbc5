// How `revisit` chooses the pages to ask for. Start reading here.
//
// The goal: make few requests, yet keep the share `current` of the records up to date, and let no page go longer than
// `within` without being asked for.
//
// The idea: the first round of a run asks only for listings and for pages that are not in the cache. It spares every
// other page, which means that it takes the cached copy (../tracing.ts). That shows the whole site, and what its
// listings say of each page. `nextRound` then chooses spared pages to ask for after all. Their answers teach the model,
// and it chooses again, until it chooses nothing.
//
// The planner asks no site and reads no clock. ../queue.ts sends the rounds.
import type { Revisit } from '../../config/job/revisit.js';
import type { ScrapedRecord } from '../../job/request.js';
import type { HistoryTable } from '../history/history-table.js';
import type { RevisitState, SiteStats } from '../history/state.js';
import type { PageRow } from '../ids.js';
import { ChangeModel } from '../model/change-model.js';
import { FieldMisses } from '../model/field-misses.js';
import { runTimes } from '../model/run-times.js';
import type { Reason, RevisitFigures } from '../reasons.js';
import type { DiffableSite } from '../site/site-graph.js';
import type { Sliced } from '../slices.js';
import { PageSorter } from '../storage/page-sorter.js';
import type { TempFile } from '../storage/temp-file.js';
import { Choice } from './choice.js';
import type { PlanningContext } from './context.js';
import { estimateCurrent } from './estimate.js';
import { nextHistories, nextRuns } from './next-state.js';
import { chooseBlank } from './rules/blank.js';
import { chooseCertain } from './rules/certain.js';
import { chooseLikeliest } from './rules/likeliest.js';
import { chooseReferrers, chooseStrandedRedirects } from './rules/lost-links.js';
import { PagedLists } from './rules/paged-lists.js';
import { chooseDueAndSample } from './rules/routine-checks.js';
import { chooseSignalled } from './rules/signalled.js';
import { SitemapRule } from './rules/sitemaps.js';

export interface PlannerParts {
  site: DiffableSite;
  history: HistoryTable;
  stats: SiteStats;
  revisit: Revisit;
  /** A digest of the rules that records are made with. */
  rules: string;
  now: number;
  random(): number;
  tempFile: TempFile;
}

export class Planner {
  readonly #model: ChangeModel;
  readonly #fieldMisses: FieldMisses;
  readonly #context: PlanningContext;
  readonly #sitemaps: SitemapRule;
  #hasChecked = false;
  #chosenSoFar = 0;

  constructor(private readonly parts: PlannerParts) {
    const { site, history, stats, revisit, rules, now, random, tempFile } = parts;
    const times = runTimes(stats.runs, now, revisit.within);
    const sorter = new PageSorter(site.pages);
    const hasNewRules = rules !== stats.rules;
    this.#model = new ChangeModel({ site, history, stats, times, hasNewRules, sorter, tempFile });
    this.#fieldMisses = new FieldMisses(stats.fields, times);
    this.#context = { site, history, model: this.#model, times, target: revisit.current, sorter, random };
    this.#sitemaps = new SitemapRule(this.#context, stats.distrustsIndexUntil);
  }

  /** The pages of the next round, or none when the rest can be spared. Survey the site first. */
  *nextRound(): Sliced<Choice> {
    const choice = new Choice();
    yield* this.#applyRules(this.#context, choice);
    this.#chosenSoFar += choice.size;
    return choice;
  }

  /** docs/revisit.md has the same rules under the same numbers. */
  *#applyRules(context: PlanningContext, choice: Choice): Sliced {
    // 1. Sitemaps that may have changed. Their dates bear on the other rules, so they get a round to themselves.
    yield* this.#sitemaps.choose(choice);
    if (choice.size > 0) return;

    yield* this.#model.learn();
    const pagedLists = yield* PagedLists.findIn(context.site);

    // 2. Pages that cannot be spared: they have no history, have left their hubs, were broken, and so on.
    yield* chooseCertain(context, choice);

    // 3. Pages for which a signal has fired, such as a changed card or date, unless that signal is mostly wrong.
    yield* chooseSignalled(context, choice);

    // 4. Pages that link to one that has lost a link, to see whether they still do.
    yield* chooseReferrers(context, choice);

    // 5. Redirects to a page whose records no other URL gives any longer.
    yield* chooseStrandedRedirects(context, choice);

    // 6. Once in a run: the pages whose turn has come under `within`, and a random sample that tests the model.
    if (!this.#hasChecked) yield* chooseDueAndSample(context, choice, pagedLists);
    this.#hasChecked = true;

    // 7. Pages that have lately been blank, as an item's page is while its site is down.
    yield* chooseBlank(context, choice);

    // 8. The other pages of any paged list of which one page is asked for.
    yield* pagedLists.chooseRest(choice);
    if (choice.size > 0) return;

    // 9. When all those are answered: the likeliest to have changed, until the estimate reaches `current`.
    yield* chooseLikeliest(context, choice, this.#chosenSoFar);
    yield* pagedLists.chooseRest(choice);
  }

  /** Call for each page's first visit, once the site has recorded it. */
  noteFirstVisit(page: PageRow): void {
    this.#model.noteFirstVisit(page);
  }

  /** Call when a chosen page has answered, with the records of its cached copy and those of the answer. */
  noteAnswer(reason: Reason, before: ScrapedRecord[], after: ScrapedRecord[]): void {
    this.#fieldMisses.observe(reason, before, after);
  }

  /** The chance that the page's records are out of date. */
  riskOf(page: PageRow): number {
    return this.#model.riskOf(page);
  }

  /** Call when the last round is over. */
  *figures(): Sliced<Omit<RevisitFigures, 'asked'>> {
    const { site, history } = this.#context;
    const notCached = site.pages.sum((page) => Number(history.has(page) && site.visits.hadNoCopy(page)));
    return { ...(yield* estimateCurrent(this.#context)), unannounced: this.#fieldMisses.unannounced, notCached };
  }

  /** What the next run starts from. */
  nextState(): RevisitState {
    const { stats, rules } = this.parts;
    const { distrustsIndexUntil } = this.#sitemaps;
    return {
      stats: {
        rules,
        ...nextRuns(this.#context, stats),
        ...this.#model.scores,
        fields: this.#fieldMisses.counts,
        distrustsIndexUntil,
      },
      pages: nextHistories(this.#context),
    };
  }
}
