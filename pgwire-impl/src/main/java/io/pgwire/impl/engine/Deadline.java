package io.pgwire.impl.engine;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** The moment at which a wait ends. */
public final class Deadline {
  public static final Deadline NONE = new Deadline(Duration.ZERO, 0);

  /** Longer timeouts are cut to this, which keeps sums of nanoseconds from overflowing. */
  private static final Duration CENTURY = Duration.ofDays(36_500);

  private static final long ORIGIN = System.nanoTime();
  private static final long LONGEST_GRACE = TimeUnit.MILLISECONDS.toNanos(100);

  private final Duration timeout;
  private final long end;

  private Deadline(Duration timeout, long end) {
    this.timeout = timeout;
    this.end = end;
  }

  /** Returns the deadline that is {@code timeout} from now; zero means none. */
  public static Deadline after(Duration timeout) {
    if (timeout.isZero()) {
      return NONE;
    }
    long nanos = (timeout.compareTo(CENTURY) > 0 ? CENTURY : timeout).toNanos();
    return new Deadline(timeout, System.nanoTime() + nanos);
  }

  /** Returns a deadline with the same timeout, counted from now. */
  public Deadline renewed() {
    return after(timeout);
  }

  public boolean isSet() {
    return !timeout.isZero();
  }

  public long nanosLeft() {
    return isSet() ? end - System.nanoTime() : Long.MAX_VALUE;
  }

  public boolean hasPassed() {
    return nanosLeft() <= 0;
  }

  /** Returns a number that orders deadlines, and is greatest for none. */
  long moment() {
    return isSet() ? end - ORIGIN : Long.MAX_VALUE;
  }

  /**
   * Returns the {@link #moment} plus a tenth of the timeout, up to 100 ms, by which a cancel may be
   * late.
   */
  long momentWithGrace() {
    return isSet()
        ? moment() + Math.min(LONGEST_GRACE, TimeUnit.NANOSECONDS.convert(timeout) / 10)
        : Long.MAX_VALUE;
  }

  public Deadline earlier(Deadline other) {
    return nanosLeft() <= other.nanosLeft() ? this : other;
  }

  /** A wait of the JDK's, such as {@code CountDownLatch::await}. */
  public interface Wait {
    boolean await(long time, TimeUnit unit) throws InterruptedException;
  }

  /**
   * Waits until this deadline or an interrupt, whose flag is kept. Returns whether it succeeded.
   */
  public boolean await(Wait wait) {
    try {
      return wait.await(nanosLeft(), TimeUnit.NANOSECONDS);
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  /** Like {@link #await}, but an interrupt does not end the wait. */
  public boolean awaitUninterruptibly(Wait wait) {
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return wait.await(nanosLeft(), TimeUnit.NANOSECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /** Waits for a thread to end, like {@link #await}. */
  public boolean join(Thread thread) {
    return await((nanos, unit) -> thread.join(Duration.ofNanos(nanos)));
  }

  @Override
  public String toString() {
    return timeout.compareTo(CENTURY) > 0 || timeout.toNanosPart() == 0
        ? timeout.toSeconds() + " s"
        : timeout.toMillis() + " ms";
  }
}
