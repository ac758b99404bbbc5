const CHECK_EVERY_MS = 1000;
const LARGE_HEAP_BYTES = 96 * 2 ** 20;

/**
 * V8 lets the heap grow to four times its live size before it collects, which would double a large run's memory. The
 * flag that limits this is set only once the heap is large, because a small heap would be collected all the time.
 */
export function limitHeapGrowth(): void {
  const timer = setInterval(async () => {
    const v8 = await import('node:v8');
    if (v8.getHeapStatistics().used_heap_size < LARGE_HEAP_BYTES) return;
    clearInterval(timer);
    v8.setFlagsFromString('--heap-growing-percent=50');
  }, CHECK_EVERY_MS).unref();
}
