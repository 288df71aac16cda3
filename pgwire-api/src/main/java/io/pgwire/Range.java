package io.pgwire;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/**
 * A value of a range type, such as {@code tstzrange}. A multirange is a {@code List} of these.
 *
 * <p>Bounds are kept as given. The server checks their order, and rewrites a range of integers or
 * dates to include its lower bound and exclude its upper, so {@code [1,3]} is read as {@code
 * [1,4)}.
 *
 * @param lower the lower bound, or null for none
 * @param upper the upper bound, or null for none
 * @param lowerInclusive whether the lower bound is in the range; false if there is none
 * @param upperInclusive whether the upper bound is in the range; false if there is none
 * @param isEmpty whether this is the range that holds nothing, and has no bounds
 * @param <T> the class of the bounds
 */
public record Range<T>(
    @Nullable T lower,
    @Nullable T upper,
    boolean lowerInclusive,
    boolean upperInclusive,
    boolean isEmpty) {

  /**
   * Creates a range. As on the server, a bound that is absent is never inclusive.
   *
   * @throws PgException if an empty range is given a bound
   */
  public Range {
    if (isEmpty && (lower != null || upper != null)) {
      throw new PgException("22023", "an empty range has no bounds; use Range.empty()");
    }
    lowerInclusive = lowerInclusive && lower != null;
    upperInclusive = upperInclusive && upper != null;
  }

  /** Returns the range from {@code lower} up to but without {@code upper}; null is no bound. */
  public static <T> Range<T> of(@Nullable T lower, @Nullable T upper) {
    return of(lower, upper, "[)");
  }

  /**
   * Returns a range as SQL's constructors do; null is no bound.
   *
   * @param bounds one of {@code "[)"}, {@code "[]"}, {@code "(]"} and {@code "()"}, in which a
   *     square bracket includes its bound
   * @throws PgException for any other {@code bounds}
   */
  public static <T> Range<T> of(@Nullable T lower, @Nullable T upper, String bounds) {
    return switch (requireNonNull(bounds, "bounds")) {
      case "[)", "[]", "(]", "()" ->
          new Range<>(lower, upper, bounds.startsWith("["), bounds.endsWith("]"), false);
      default -> throw new PgException("22023", "bounds must be one of [), [], (] and ()");
    };
  }

  /** Returns the range that holds nothing. */
  public static <T> Range<T> empty() {
    return new Range<>(null, null, false, false, true);
  }

  /** Returns a form such as {@code [1,5)}, {@code (,5]} or {@code empty}. */
  @Override
  public String toString() {
    if (isEmpty) {
      return "empty";
    }
    return (lowerInclusive ? "[" : "(")
        + (lower == null ? "" : lower)
        + ","
        + (upper == null ? "" : upper)
        + (upperInclusive ? "]" : ")");
  }
}
