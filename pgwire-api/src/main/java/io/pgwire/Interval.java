package io.pgwire;

import java.time.Duration;
import java.time.Period;
import java.time.temporal.ChronoUnit;

/**
 * An {@code interval} as the server keeps it. The three parts have their own signs and are never
 * carried into each other, so {@code 1 day} and {@code 24 hours} are not equal here.
 *
 * @param months the years and months
 * @param days the weeks and days
 * @param microseconds the hours, minutes and seconds
 */
public record Interval(int months, int days, long microseconds) {
  /** The {@code infinity} of PostgreSQL 17 and later. */
  public static final Interval INFINITY =
      new Interval(Integer.MAX_VALUE, Integer.MAX_VALUE, Long.MAX_VALUE);

  /** The {@code -infinity} of PostgreSQL 17 and later. */
  public static final Interval NEGATIVE_INFINITY =
      new Interval(Integer.MIN_VALUE, Integer.MIN_VALUE, Long.MIN_VALUE);

  /**
   * Returns whether this is neither of the infinities. An older server takes those for its least
   * and greatest values.
   */
  public boolean isFinite() {
    return !equals(INFINITY) && !equals(NEGATIVE_INFINITY);
  }

  /** Returns the months and days, which is all of the interval if it has no microseconds. */
  public Period datePart() {
    return Period.of(months / 12, months % 12, days);
  }

  /** Returns the microseconds, which is all of the interval if it has no months or days. */
  public Duration timePart() {
    return Duration.of(microseconds, ChronoUnit.MICROS);
  }
}
