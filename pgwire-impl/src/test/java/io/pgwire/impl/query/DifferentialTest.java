package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Queryable;
import io.pgwire.impl.testing.DatabaseTest;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Period;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.function.Function;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Runs generated statements with parameters and the cache, and again with typed literals and no
 * cache. The two agree, or the first is refused by the client.
 */
class DifferentialTest extends DatabaseTest {
  private static final String TABLE =
      """
      create table t as select 3::int2 s, 7 i, 5000000000 l, 2.50 n, 0.5::float4 f, 1.25::float8 d,
        'abc'::varchar v, date '2024-03-01' dt, timestamptz '2024-03-01 12:00Z' tz,
        timestamp '2024-03-01 12:00' ts""";

  private static final List<String> SETTINGS =
      List.of(
          "timezone = 'UTC'",
          "timezone = 'Asia/Tokyo'",
          "timezone = 'America/Lima'",
          "datestyle = 'ISO, DMY'",
          "datestyle = 'ISO, MDY'",
          "intervalstyle = postgres",
          "intervalstyle = sql_standard");

  /** In each shape, # is a number, @ a time, ~ a duration and ? any value. */
  private static final List<String> SHAPES =
      List.of(
          "# + #",
          "# - #",
          "# * #",
          "# / #",
          "(# + #) / #",
          "# * (1 - # / 100)",
          "-# / #",
          "# % #",
          "abs(#) / #",
          "round(#)",
          "round(# / #, 2)",
          "floor(# / #)",
          "coalesce(#, #) / #",
          "greatest(#, #)",
          "case when # > # then # else # end",
          "# = #",
          "# < #",
          "# between # and #",
          "# in (#, #)",
          "(#, #) < (#, #)",
          "# / # > #",
          "left(v, #)",
          "concat(?, ?)",
          "jsonb_build_array(?)",
          "? is null",
          "v || ?",
          "@ < @",
          "@ + ~",
          "@ - ~ < @",
          "~ * #",
          "~ < ~",
          "extract(day from @)");

  private record Value(Object java, String literal) {
    static Value of(Object java, String type) {
      return new Value(java, "'" + java + "'::" + type);
    }
  }

  private static final Map<Character, List<String>> CONSTANTS =
      Map.of(
          '#', List.of("s", "i", "l", "n", "f", "d", "2", "100", "0.5"),
          '@', List.of("dt", "tz", "ts", "timestamptz '2024-03-01 09:00'", "date '3/1/2024'"),
          '~', List.of("interval '1 day'", "interval '-1 2:00'"),
          '?', List.of("v", "i"));

  private static Value value(char kind, Random random) {
    int small = random.nextInt(1, 12);
    double quarters = random.nextInt(1, 40) / 4.0;
    List<Value> choices =
        switch (kind) {
          case '#' ->
              List.of(
                  Value.of((short) small, "int2"),
                  Value.of(small, "int4"),
                  Value.of((long) small, "int8"),
                  Value.of(small * 1_000_000_000L, "int8"),
                  Value.of(BigDecimal.valueOf(small * 10L, 1), "numeric"),
                  Value.of(BigDecimal.valueOf(quarters), "numeric"),
                  Value.of((double) small, "float8"),
                  Value.of(quarters, "float8"));
          case '@' ->
              List.of(
                  Value.of(LocalDate.of(2024, 3, small), "date"),
                  Value.of(LocalDateTime.of(2024, 3, 1, 2 * small, 0), "timestamp"),
                  Value.of(
                      Instant.parse("2024-03-01T00:00:00Z").plusSeconds(7200L * small),
                      "timestamptz"));
          case '~' ->
              List.of(
                  Value.of(Duration.ofHours(small), "interval"),
                  Value.of(Period.ofDays(small), "interval"));
          default ->
              List.of(
                  Value.of("x" + small, "text"), Value.of(small, "int4"), Value.of(true, "bool"));
        };
    return choices.get(random.nextInt(choices.size()));
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void parametersAndTheCacheAgreeWithLiterals(long seed) {
    other.script(TABLE);
    PgConnection uncached = connect("statement_cache_size=0");
    Random random = new Random(seed);
    int compared = 0;
    for (int statement = 0; statement < 200; statement++) {
      String shape = SHAPES.get(random.nextInt(SHAPES.size()));
      long layout = random.nextLong();
      for (int run = 0; run < 4; run++) {
        String setting = "set " + SETTINGS.get(random.nextInt(SETTINGS.size()));
        db.script(setting);
        uncached.script(setting);
        compared += compare(shape, new Random(layout), random, uncached) ? 1 : 0;
      }
    }
    assertThat(compared).as("runs of 800 in which both gave a value").isGreaterThan(650);
  }

  /** The same layout gives the same SQL text, so that one text meets several classes. */
  private boolean compare(String shape, Random layout, Random random, PgConnection uncached) {
    StringBuilder bound = new StringBuilder("select ");
    StringBuilder literal = new StringBuilder("select ");
    List<Object> arguments = new ArrayList<>();
    for (int i = 0; i < shape.length(); i++) {
      char c = shape.charAt(i);
      List<String> constants = CONSTANTS.get(c);
      if (constants != null && layout.nextBoolean()) {
        Value value = value(c, random);
        arguments.add(value.java);
        bound.append("$").append(arguments.size());
        literal.append("(").append(value.literal).append(")");
      } else {
        Object text = constants == null ? c : constants.get(layout.nextInt(constants.size()));
        bound.append(text);
        literal.append(text);
      }
    }
    Object expected;
    try {
      expected = uncached.sql(literal + " from t").one().get(0);
    } catch (PgServerException meaningless) {
      return false;
    }
    Function<Queryable, Optional<Object>> query =
        on -> Optional.ofNullable(on.sql(bound + " from t", arguments.toArray()).one().get(0));
    Object actual;
    try {
      actual = (random.nextBoolean() ? query.apply(db) : db.transaction(query)).orElse(null);
    } catch (PgException refused) {
      assertThat(refused)
          .as("%s with %s", bound, arguments)
          .isExactlyInstanceOf(PgException.class)
          .hasMessageContaining("cannot take this");
      return false;
    }
    assertThat(agree(actual, expected))
        .as("%s with %s gave %s, but %s gave %s", bound, arguments, actual, literal, expected)
        .isTrue();
    return true;
  }

  /** A double beside a numeric is computed as a decimal, which may differ in the last bits. */
  private static boolean agree(Object actual, Object expected) {
    if (actual instanceof Number first && expected instanceof Number second) {
      return Math.abs(first.doubleValue() - second.doubleValue())
          <= 1e-12 * Math.abs(second.doubleValue());
    }
    return Objects.equals(actual, expected);
  }
}
