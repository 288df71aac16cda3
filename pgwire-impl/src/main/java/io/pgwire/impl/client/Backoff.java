package io.pgwire.impl.client;

import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;

/** Pauses that double up to a limit, with jitter so that clients do not retry in step. */
public record Backoff(Duration first, Duration limit) {
  public static final Backoff RECONNECT = new Backoff(Duration.ofMillis(50), Duration.ofSeconds(2));
  static final Backoff TRANSACTION = new Backoff(Duration.ofMillis(4), Duration.ofSeconds(1));

  /** Returns the pause after so many failures in a row, counted from 1. */
  public Duration after(int failures) {
    long full = Math.min(limit.toNanos(), first.toNanos() << Math.min(failures - 1, 20));
    return Duration.ofNanos(ThreadLocalRandom.current().nextLong(full / 2, full + 1));
  }
}
