import { join } from 'node:path';
import type { Browser, CDPSession } from 'playwright-core';
import type { BrowserSettings } from '../../config/render.js';
import type { Variables } from '../../config/variables.js';
import { messageOf, WarmcrawlError } from '../../errors.js';
import { succeeds } from './deadline.js';
import { findBrowser } from './find.js';
import { makeProfile, removeProfile } from './profile.js';

/** A running Chrome or Chromium. */
export interface Chromium {
  browser: Browser;
  /** Speaks for the whole browser, so that it sees the requests of popups and workers too. */
  session: CDPSession;
  close(): Promise<void>;
}

/** Sockets, prefetches, WebRTC and Chromium's own calls pass by any interception. These leave them nowhere to go. */
const NO_NETWORK = [
  '--proxy-server=http://no-network.invalid',
  '--proxy-bypass-list=<-loopback>',
  '--host-resolver-rules=MAP * ~NOTFOUND',
  '--webrtc-ip-handling-policy=disable_non_proxied_udp',
];

const DISABLED_FEATURES = [
  // Each of these would build a new frame or process for every page.
  'BackForwardCache',
  'RenderDocument',
  'ProactivelySwapBrowsingInstance',
  'SpareRendererForSitePerProcess',
  'IsolateSandboxedIframes',
  // These would ask for what the page did not, or speak to the local network.
  'HttpsUpgrades',
  'HttpsFirstBalancedModeAutoEnable',
  'Prerender2',
  'MediaRouter',
  'WebRtcHideLocalIpsWithMdns',
  'OptimizationHints',
  'NetworkTimeServiceQuerying',
  // Chromium reads only the last such list, so this one repeats what Playwright depends on.
  'AvoidUnnecessaryBeforeUnloadCheckSync',
  'AvoidCorsURLLoaderRestartOnRedirect',
  'DestroyProfileOnBrowserClose',
  'PaintHolding',
];

const FLAGS = [
  ...NO_NETWORK,
  `--disable-features=${DISABLED_FEATURES}`,
  '--disable-gpu',
  // A tab's own session then knows all its frames, which tells whose a request is.
  '--disable-site-isolation-trials',
];

const LAUNCH_MS = 60_000;
const CLOSE_MS = 5000;
/** Chromium puts a socket in TMPDIR, and does not start if that path passes about 100 bytes. */
const LONGEST_TMPDIR = 55;

const WITHOUT_SANDBOX =
  'Run as an ordinary user, or set browser.sandbox: false in the config if you trust the site or run in a container';

export async function launch({ path, sandbox = true }: BrowserSettings, variables: Variables): Promise<Chromium> {
  const executablePath = findBrowser(path, variables);
  if (sandbox && process.platform === 'linux' && process.getuid?.() === 0) {
    throw new WarmcrawlError(`The browser's sandbox cannot start as root. ${WITHOUT_SANDBOX}.`);
  }
  const { chromium } = await import('playwright-core');
  const folder = makeProfile();
  try {
    // Playwright connects by pipe, and Chromium exits when that closes, even if we are killed.
    const context = await chromium.launchPersistentContext(join(folder, 'profile'), {
      executablePath,
      args: FLAGS,
      chromiumSandbox: sandbox,
      artifactsDir: folder,
      env: { ...process.env, XDG_CONFIG_HOME: folder, TMPDIR: folder.length > LONGEST_TMPDIR ? '/tmp' : folder },
      timeout: LAUNCH_MS,
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
    });
    const browser = context.browser() as Browser;
    const session = await browser.newBrowserCDPSession();
    const { processInfo } = await session.send('SystemInfo.getProcessInfo');
    const pid = processInfo.find(({ type }) => type === 'browser')?.id;
    const close = async (): Promise<void> => {
      const closing = context.close();
      if (!(await succeeds(CLOSE_MS, closing)) && pid && browser.isConnected()) {
        process.kill(pid, 'SIGKILL');
        await succeeds(CLOSE_MS, closing);
      }
      removeProfile(folder);
    };
    return { browser, session, close };
  } catch (cause) {
    removeProfile(folder);
    throw new WarmcrawlError(explainLaunch(executablePath, messageOf(cause), sandbox), { cause });
  }
}

/** Playwright's message holds the whole command line, and then what the program printed. */
export function explainLaunch(program: string, log: string, sandbox: boolean): string {
  const printed = [...log.matchAll(/\[err\] (.*)/g)].map(([, line = '']) => line.trim());
  if (sandbox && (/sandboxing failed/i.test(log) || printed.some((line) => /sandbox|namespace/i.test(line)))) {
    return `The browser's sandbox cannot start here. ${WITHOUT_SANDBOX}.`;
  }
  const said = printed.at(-1) ?? log.split('\n', 1)[0]?.replace(/^browserType\.\w+: /, '');
  return `Cannot start the browser ${program}: ${said}. Check that it is a working Chrome or Chromium, or set browser.path.`;
}
