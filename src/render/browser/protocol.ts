// The part of the Chrome DevTools Protocol that we read.

/** The results of commands. Those not listed give nothing of use. */
export interface CommandResults {
  'Target.createBrowserContext': { browserContextId: string };
  'Target.createTarget': { targetId: string };
  'Target.attachToTarget': { sessionId: string };
  'Page.addScriptToEvaluateOnNewDocument': { identifier: string };
  'Page.navigate': { errorText?: string };
  'Page.getLayoutMetrics': { cssContentSize: { height: number } };
  'Page.captureScreenshot': { data: string };
  'Runtime.evaluate': { result: { value?: unknown }; exceptionDetails?: object };
}

export interface Events {
  'Fetch.requestPaused': {
    requestId: string;
    frameId: string;
    resourceType: string;
    request: { url: string; method: string; headers: Record<string, string>; postDataEntries?: { bytes?: string }[] };
  };
  'Page.frameAttached': { frameId: string };
  'Page.frameNavigated': { frame: { id: string; url: string } };
  'Page.javascriptDialogOpening': { type: string };
  'Inspector.targetCrashed': object;
  'Target.targetCreated': {
    targetInfo: { targetId: string; type: string; browserContextId?: string; openerId?: string };
  };
  'Target.attachedToTarget': { sessionId: string };
  'Target.detachedFromTarget': { sessionId: string };
  /** Our own: the browser has gone. */
  closed: object;
}
