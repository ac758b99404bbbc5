/** Sockets, prefetches, WebRTC and Chromium's own requests bypass interception. These flags cut them off. */
const NO_NETWORK = [
  '--proxy-server=http://no-network.invalid',
  '--proxy-bypass-list=<-loopback>',
  '--host-resolver-rules=MAP * ~NOTFOUND',
  '--webrtc-ip-handling-policy=disable_non_proxied_udp',
];

const UNATTENDED = [
  '--headless',
  '--no-startup-window',
  '--no-first-run',
  '--no-default-browser-check',
  '--hide-scrollbars',
  '--mute-audio',
  '--password-store=basic',
  '--use-mock-keychain',
  '--disable-gpu',
  '--disable-remote-fonts',
  '--disable-background-networking',
  '--disable-breakpad',
  '--disable-component-update',
  '--disable-component-extensions-with-background-pages',
  '--disable-default-apps',
  '--disable-extensions',
  '--disable-field-trial-config',
  '--disable-sync',
  // Every tab is to run as if it were in front.
  '--disable-background-timer-throttling',
  '--disable-backgrounding-occluded-windows',
  '--disable-renderer-backgrounding',
  '--disable-hang-monitor',
];

const DISABLED_FEATURES = [
  // Each of these would build a new frame or process for every page.
  'BackForwardCache',
  'RenderDocument',
  'ProactivelySwapBrowsingInstance',
  'SpareRendererForSitePerProcess',
  'IsolateSandboxedIframes',
  // These would run parts of Chromium's own interface, in processes of their own.
  'WebUIOmniboxPopup',
  'WebUIOmniboxAimPopup',
  'InitialWebUI',
  'PreloadTopChromeWebUI',
  'AimEnabled',
  'LensOverlay',
  'Translate',
  // These would ask for what the page did not, or speak to the local network.
  'HttpsUpgrades',
  'HttpsFirstBalancedModeAutoEnable',
  'Prerender2',
  'PreconnectToSearch',
  'MediaRouter',
  'WebRtcHideLocalIpsWithMdns',
  'OptimizationHints',
  'NetworkTimeServiceQuerying',
  // It would hold back the first frames of a page that shows nothing yet.
  'PaintHolding',
];

export const FLAGS = [
  // Chromium exits when the pipe closes, even if we are killed. With a port it would live on.
  '--remote-debugging-pipe',
  ...NO_NETWORK,
  ...UNATTENDED,
  `--disable-features=${DISABLED_FEATURES}`,
  // A tab's DevTools session then knows all its frames, so each request can be traced to its tab.
  '--disable-site-isolation-trials',
  // A container's shared memory is too small for it.
  '--disable-dev-shm-usage',
];
