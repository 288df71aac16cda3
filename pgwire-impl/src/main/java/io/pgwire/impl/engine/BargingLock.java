package io.pgwire.impl.engine;

import io.pgwire.impl.jit.NotInlined;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * A lock for short sections, whose waiters retry by themselves. An ordinary lock wakes only its
 * first waiter. If that is a virtual thread and the user's code has pinned every carrier, nobody
 * would ever take the free lock again.
 */
public final class BargingLock extends ReentrantLock {
  private static final long serialVersionUID = 1;
  private static final int SPINS = 64;
  private static final long RETRY_MILLIS = 20;

  /**
   * A virtual thread that others wait for, and that might never get a carrier again if it parked.
   */
  transient volatile @Nullable Thread neverParks;

  @Override
  @NotInlined
  public void lock() {
    for (int i = 0; i < SPINS || Thread.currentThread().equals(neverParks); i++) {
      if (tryLock()) {
        return;
      }
      Thread.onSpinWait();
    }
    while (!Deadline.NONE.awaitUninterruptibly(
        (time, unit) -> tryLock(RETRY_MILLIS, TimeUnit.MILLISECONDS))) {}
  }
}
