import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { expandVariables, type Variables } from '../../config/variables.js';
import { ConfigError, WarmcrawlError } from '../../errors.js';

const NAMES = [
  'chromium',
  'chromium-browser',
  'google-chrome-stable',
  'google-chrome',
  'chrome',
  'microsoft-edge-stable',
  'microsoft-edge',
];

const HOW_TO_GET_ONE =
  'Install one, with `apt-get install chromium` or from https://www.google.com/chrome, or name yours in browser.path';

/** The program that `browser.path` names, or else the first Chrome, Chromium or Edge on the PATH or in its usual place. */
export function findBrowser(
  written: string | undefined,
  variables: Variables,
  places = usualPlaces(variables),
): string {
  const onPath = (name: string): string[] =>
    (variables.PATH ?? '').split(delimiter).flatMap((folder) => (folder ? join(folder, name) : []));
  if (written === undefined) {
    const found = [...NAMES.flatMap(onPath), ...places].find(isProgram);
    if (found) return found;
    throw new WarmcrawlError(`Rendering needs Chrome, Chromium or Edge, and none was found. ${HOW_TO_GET_ONE}.`);
  }
  const path = ['browser', 'path'];
  const name = expandVariables(written, variables, path);
  const found = [resolve(name), ...onPath(name)].find(isProgram);
  if (found) return found;
  throw new ConfigError([{ path, message: `there is no Chrome or Chromium at ${name}. ${HOW_TO_GET_ONE}` }]);
}

/** For a minimal PATH, as under cron, and for systems whose browser is not on it. */
export function usualPlaces(variables: Variables, platform = process.platform): string[] {
  const { HOME, PROGRAMFILES, LOCALAPPDATA, 'PROGRAMFILES(X86)': older } = variables;
  if (platform === 'darwin') {
    const folders = ['/Applications', ...(HOME ? [join(HOME, 'Applications')] : [])];
    return ['Google Chrome', 'Chromium', 'Microsoft Edge'].flatMap((name) =>
      folders.map((folder) => join(folder, `${name}.app`, 'Contents', 'MacOS', name)),
    );
  }
  if (platform === 'win32') {
    return [
      'Google/Chrome/Application/chrome.exe',
      'Chromium/Application/chrome.exe',
      'Microsoft/Edge/Application/msedge.exe',
    ].flatMap((program) =>
      [PROGRAMFILES, older, LOCALAPPDATA].flatMap((folder) => (folder ? join(folder, program) : [])),
    );
  }
  return ['/usr/bin', '/usr/local/bin', '/snap/bin'].flatMap((folder) => NAMES.map((name) => join(folder, name)));
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
