package io.pgwire.impl.exchange;

import java.lang.ref.SoftReference;

/**
 * Ends a result that is about to fill the heap while other threads can still allocate. A full heap
 * can kill the JDK's poller thread, after which no virtual thread ever hears from a socket again.
 *
 * <p>A large result holds a softly reachable array. The JVM frees that before it throws any {@link
 * OutOfMemoryError}, which both makes room and tells the result to stop.
 */
final class HeapReserve {
  /**
   * At least two of the collector's regions, its unit of allocation. A smaller result gets no
   * reserve.
   */
  static final int SIZE = Math.clamp(Runtime.getRuntime().maxMemory() / 64, 4 << 20, 64 << 20);

  private volatile SoftReference<byte[]> reserve = new SoftReference<>(new byte[SIZE]);

  /** Throws if the heap has run full since the last call. */
  void check() {
    if (reserve.get() != null) {
      return;
    }
    Runtime jvm = Runtime.getRuntime();
    if (jvm.maxMemory() - jvm.totalMemory() + jvm.freeMemory() < 4L * SIZE) {
      throw new OutOfMemoryError("the result does not fit the heap; read it with stream()");
    }
    reserve = new SoftReference<>(new byte[SIZE]);
  }
}
