import { randomUUID } from 'node:crypto';
import { ConfigError, messageOf } from '../../errors.js';
import { namedJob, settingsOf } from '../../job/plan.js';
import { messageId, NO_CHANGES } from '../../notify/bulletin.js';
import { checkReceivers } from '../../notify/check.js';
import { type Receiver, receiversOf } from '../../notify/receivers.js';
import { EXIT } from '../exit.js';
import type { Flags } from '../flags.js';
import { openProject, type Project } from '../project.js';
import { Terminal } from '../terminal.js';

/** Sends a test message to each of a job's receivers. */
export async function notify(named: string | undefined, flags: Flags): Promise<number> {
  const terminal = new Terminal(flags);
  const project = await openProject(flags);
  const job = named ?? flags.job ?? onlyNotifyingJob(project);
  const settings = settingsOf(namedJob(job, project.config), project.config);
  if (!settings.notify?.length) throw new ConfigError(`The job ${job} has no receiver. ${HOW_TO_ADD}`);

  async function sendTest({ label, send }: Receiver): Promise<boolean> {
    try {
      await send({ id: messageId(randomUUID()), job, ...NO_CHANGES });
      terminal.notice(`Sent a test message to ${label}.`);
      return true;
    } catch (error) {
      terminal.error(messageOf(error));
      return false;
    }
  }
  const sent = await project
    .withResources(terminal.warn, async (resources) => {
      checkReceivers(settings);
      return Promise.all(receiversOf({ resources, settings }).map(sendTest));
    })
    .catch((error: unknown) => Promise.reject(project.locate(error, job)));
  return sent.every(Boolean) ? EXIT.done : EXIT.failed;
}

const HOW_TO_ADD = 'Add one such as: notify: { via: ntfy, to: "https://ntfy.sh/my-topic" }';

function onlyNotifyingJob({ config: { jobs = {} } }: Project): string {
  const names = Object.keys(jobs).filter((name) => jobs[name]?.notify?.length);
  if (names.length === 1) return names[0] as string;
  throw new ConfigError(
    names.length > 0 ? `Say which job: ${names.join(', ')}.` : `No job has a receiver. ${HOW_TO_ADD}`,
  );
}
