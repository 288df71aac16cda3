package io.pgwire.impl.engine;

import java.util.concurrent.TimeUnit;

/**
 * What the connections of one pool have learnt together about their server. Any thread may use it.
 */
public final class ServerHabits {
  private static final int MOST_ALARMS = 2;

  /** How long one false alarm adds to the patience. */
  private static final long MEMORY = TimeUnit.SECONDS.toNanos(1);

  /** Whether a pooler shares the server's sessions between its clients. */
  volatile boolean behindPooler;

  private volatile boolean mixesUpAnswers;

  // Updates of these may be lost, which only shifts an estimate.
  private volatile long usualFlight;
  private volatile long alarmsFadeAt = System.nanoTime();

  /** Whether it has answered a shared Sync wrongly, as some imitations of PostgreSQL do. */
  public boolean mixesUpAnswers() {
    return mixesUpAnswers;
  }

  void noteMixedUpAnswers() {
    mixesUpAnswers = true;
  }

  /** Notes how long a flight of shared reads took. */
  @SuppressWarnings("NonAtomicVolatileUpdate")
  void noteFlight(long nanos) {
    usualFlight += (nanos - usualFlight) / 32;
  }

  /** Notes that the read for which a flight was cancelled has proved quick by itself. */
  public void noteFalseAlarm() {
    long now = System.nanoTime();
    alarmsFadeAt = now + Math.clamp(alarmsFadeAt - now + MEMORY, MEMORY, MOST_ALARMS * MEMORY);
  }

  /**
   * Returns how long a flight may go unanswered, given the least time. A starved machine must not
   * cancel in a storm.
   */
  long patience(long least, long now) {
    int alarms = Math.clamp((alarmsFadeAt - now + MEMORY - 1) / MEMORY, 0, MOST_ALARMS);
    return Math.max(least * (1 + alarms), 4 * usualFlight);
  }
}
