export const LOCALES =
  `en-US en-GB en-IN en-ZA de de-AT de-CH fr fr-CH fr-CA es es-MX ca it pt-BR pt-PT nl sv nb da fi pl cs
  hu ro ru uk el tr he ar-EG ar-MA fa hi bn th vi id ja ko zh-CN zh-TW`.split(/\s+/);
