import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import ipaddr from 'ipaddr.js';
import { PageError } from '../../errors.js';
import { explainFault } from './network-faults.js';

/** Gives the IP addresses of a host name. */
export type Resolver = (hostname: string) => Promise<string[]>;

export const systemResolver: Resolver = async (hostname) =>
  (await lookup(hostname, { all: true })).map(({ address }) => address);

/** Anything but a public unicast address: private, loopback, link-local, carrier-grade NAT, reserved and the like. */
export function isPrivateAddress(text: string): boolean {
  const address = ipaddr.process(text);
  const bytes = address.toByteArray();
  // NAT64 and the old ::a.b.c.d form carry an IPv4 address, which is what they reach.
  const carriesIPv4 =
    address.range() === 'rfc6052' || (bytes.length === 16 && bytes.slice(0, 12).every((byte) => !byte));
  return (carriesIPv4 ? ipaddr.fromByteArray(bytes.slice(12)) : address).range() !== 'unicast';
}

/** Keeps a run that started on a public host away from private addresses. */
export class AddressGuard {
  // A name's first DNS answer decides whether it is private, so that a public name cannot become trusted by rebinding.
  readonly #firstAnswers = new Map<string, Promise<string[]>>();

  /** `lookupTimeout` limits a name's first look-up, which no connection's timeout covers. */
  constructor(
    private readonly resolve: Resolver,
    private readonly isProxied: boolean,
    private readonly lookupTimeout: number,
  ) {}

  /** `host` may have a port. Behind a proxy, a name that we cannot resolve counts as public. */
  async isPrivate(host: string): Promise<boolean> {
    const addresses = await this.#firstAnswer(nameOf(host));
    return addresses.length > 0 && addresses.every(isPrivateAddress);
  }

  /** Checks the hosts that bypass `reachable`: literal IP addresses, and names that a proxy will resolve. */
  async check(host: string): Promise<void> {
    const name = nameOf(host);
    if ((this.isProxied || isIP(name)) && (await this.#firstAnswer(name)).some(isPrivateAddress)) throw refusal(host);
  }

  /** The addresses that a socket may connect to. Checking these very addresses prevents DNS rebinding. */
  async reachable(name: string, allowPrivate: boolean): Promise<string[]> {
    const addresses = await this.#allowed(name, allowPrivate);
    if (addresses.length === 0) throw refusal(name);
    return addresses;
  }

  async #allowed(name: string, allowPrivate: boolean): Promise<string[]> {
    const found = await this.#addressesOf(name);
    if (!allowPrivate) return found.filter((address) => !isPrivateAddress(address));
    // A name that was trusted as private must not pass that trust to a public server by changing its address.
    const wasTrusted = this.#firstAnswers.has(name) && (await this.isPrivate(name));
    return wasTrusted && !found.every(isPrivateAddress) ? this.#firstAnswer(name) : found;
  }

  #firstAnswer(name: string): Promise<string[]> {
    const answer =
      this.#firstAnswers.get(name) ??
      this.#addressesInTime(name).catch((error: unknown) => {
        if (this.isProxied) return [];
        this.#firstAnswers.delete(name);
        throw explainFault(error, name, false);
      });
    this.#firstAnswers.set(name, answer);
    return answer;
  }

  #addressesInTime(name: string): Promise<string[]> {
    return new Promise((resolve, reject) => {
      const giveUp = (): void => reject(Object.assign(new Error('no answer'), { code: 'EAI_AGAIN' }));
      const deadline = setTimeout(giveUp, this.lookupTimeout);
      this.#addressesOf(name)
        .then(resolve, reject)
        .finally(() => clearTimeout(deadline));
    });
  }

  async #addressesOf(name: string): Promise<string[]> {
    if (isIP(name)) return [name];
    return /(^|\.)localhost\.?$/.test(name) ? ['127.0.0.1', '::1'] : this.resolve(name);
  }
}

function nameOf(host: string): string {
  return host.replace(/:\d+$/, '').replace(/^\[|\]$/g, '');
}

function refusal(host: string): PageError {
  const cause = `${host} is a private address, and the run started on a public host`;
  return new PageError('private-address', `${cause}; set http.allowPrivate to allow it`);
}
