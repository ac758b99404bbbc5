import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { Mender } from './mend.js';

/** A connection for one request, whose response arrives mended. */
export class MendedSocket extends Duplex {
  constructor(private readonly socket: Socket) {
    super({ allowHalfOpen: false });
    const mender = new Mender();
    socket.on('data', (bytes: Buffer) => {
      try {
        const mended = mender.take(bytes);
        if (mended.length > 0 && !this.push(mended)) socket.pause();
      } catch (error) {
        this.destroy(error as Error);
      }
    });
    socket.on('end', () => this.push(null));
    socket.on('error', (error) => this.destroy(error));
    socket.on('close', () => socket.readableEnded || this.destroy());
  }

  override _read(): void {
    this.socket.resume();
  }

  override _write(bytes: Buffer, _encoding: string, done: (error?: Error | null) => void): void {
    this.socket.write(bytes, done);
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.socket.destroy();
    done(error);
  }

  ref(): void {
    this.socket.ref();
  }

  unref(): void {
    this.socket.unref();
  }
}
