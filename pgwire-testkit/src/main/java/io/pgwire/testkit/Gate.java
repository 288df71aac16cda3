package io.pgwire.testkit;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;

/** A barrier that can be shut and opened any number of times. It starts open. */
final class Gate {
  private static final CountDownLatch OPEN = new CountDownLatch(0);

  private final AtomicReference<CountDownLatch> latch = new AtomicReference<>(OPEN);

  void shut() {
    latch.compareAndSet(OPEN, new CountDownLatch(1));
  }

  void open() {
    latch.getAndSet(OPEN).countDown();
  }

  void pass() throws InterruptedException {
    latch.get().await();
  }
}
