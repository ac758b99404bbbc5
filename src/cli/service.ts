// What `schedule` and `worker` share as long-lived processes: a log and a metrics server.
import { toJson } from '../output/formats.js';
import { Metrics } from '../report/metrics.js';
import { masked } from '../secrets.js';
import type { Flags } from './flags.js';
import { Terminal } from './terminal.js';

type Level = 'info' | 'warning' | 'error';

export class Service {
  readonly terminal: Terminal;
  readonly metrics = new Metrics();

  constructor(private readonly flags: Flags) {
    this.terminal = new Terminal(flags);
  }

  /** One line: in words on standard error, or with `--json` as JSON on standard output. */
  log(level: Level, facts: { event: string }, message: string): void {
    if (this.flags.quiet && level === 'info') return;
    const time = new Date().toISOString();
    if (this.flags.json) process.stdout.write(`${toJson(masked({ time, level, ...facts, message }))}\n`);
    else this.terminal.alert(`${time.slice(0, 19)}Z ${level === 'info' ? '' : `${level}: `}${message}`);
  }

  readonly warn = (message: string): void => this.log('warning', { event: 'warning' }, message);

  readonly noteStop = (message: string): void => this.log('info', { event: 'stopping' }, message);

  async serveMetrics(isHealthy: () => boolean, statusPage?: () => Promise<string>): Promise<void> {
    if (this.flags.port === undefined) return;
    const facts = {
      event: 'listening',
      url: await this.metrics.serve(this.flags.port, this.flags.host as string, isHealthy, statusPage),
    };
    this.log(
      'info',
      facts,
      `Serving ${statusPage ? `${facts.url}/, ` : ''}${facts.url}/metrics and ${facts.url}/healthz`,
    );
  }
}
