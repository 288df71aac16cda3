package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.TransactionOptions;
import io.pgwire.impl.testing.DatabaseTest;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Writes generated values by name into one table, and as typed literals into another, while a
 * second client alters the columns of both. The two store the same, or the first is refused.
 */
class DifferentialWritesTest extends DatabaseTest {
  private static final List<String> TYPES =
      List.of("int2", "int4", "int8", "real", "float8", "numeric", "text");

  /** Each writes the name v, which is a list if the shape has unnest. */
  private static final List<String> SHAPES =
      List.of(
          "insert into %s(a) values (:v)",
          "insert into %s(a, b) values (:v, :v)",
          "insert into %s(b, a) select :v, :v",
          "insert into %s(a) select :v where :v is not null",
          "insert into %s(a) values (null), (:v)",
          "update %s set a = :v, b = :v",
          "update %s set (a, b) = (null, :v)",
          "insert into %s(a) select unnest(:v)");

  private record Value(Object arguments, String literal) {}

  record One(@Nullable Long v) {}

  record Many(List<Long> v) {}

  private static Value scalar(Random random) {
    int small = random.nextInt(-99, 999);
    double fraction = random.nextInt(1_000_000_000) / 1e7;
    BigDecimal decimal = BigDecimal.valueOf(random.nextLong(1L << 58), 4);
    List<Value> choices =
        List.of(
            typed(small, "int4"),
            typed((long) small << random.nextInt(40), "int8"),
            typed(fraction, "float8"),
            typed((double) small, "float8"),
            // A numeric keeps all the digits that a Float prints, and the server's cast only six.
            typed(small + 0.25f, "real"),
            typed(decimal, "numeric"),
            typed(BigDecimal.valueOf(small * 100L, 2), "numeric"),
            text("" + small),
            text("00" + Math.abs(small)),
            text("" + fraction),
            new Value(new One(null), "null::int8"),
            new Value(Collections.singletonMap("v", null), "null"));
    return choices.get(random.nextInt(choices.size()));
  }

  private static Value list(Random random) {
    long big = random.nextLong(1L << random.nextInt(1, 40));
    return random.nextBoolean()
        ? new Value(new Many(List.of()), "'{}'::int8[]")
        : new Value(new Many(List.of(big, 1L)), "'{" + big + ",1}'::int8[]");
  }

  private static Value typed(Object value, String type) {
    return new Value(Map.of("v", value), "'" + value + "'::" + type);
  }

  private static Value text(String value) {
    return new Value(Map.of("v", value), "'" + value + "'");
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void whatIsStoredEqualsWhatLiteralsStore(long seed) {
    assumeTrue(server.majorVersion() >= 12, "older servers print fewer digits");
    other.script("create table bound(a int, b int); create table literal(like bound)");
    Random random = new Random(seed);
    int compared = 0;
    for (int run = 0; run < 600; run++) {
      if (run % 12 == 0) {
        String change =
            "alter "
                + (random.nextBoolean() ? "a" : "b")
                + " type "
                + TYPES.get(random.nextInt(TYPES.size()))
                + " using null";
        other.script("alter table bound %1$s; alter table literal %1$s".formatted(change));
      }
      String shape = SHAPES.get(random.nextInt(SHAPES.size()));
      compared +=
          compare(
                  shape,
                  shape.contains("unnest") ? list(random) : scalar(random),
                  random.nextInt(3))
              ? 1
              : 0;
    }
    assertThat(compared).as("runs of 600 in which both stored").isGreaterThan(350);
  }

  private boolean compare(String shape, Value value, int path) {
    other.script(
        "delete from bound; delete from literal; insert into bound default values; insert into literal default values");
    String sql = shape.formatted("bound");
    Throwable ofLiteral =
        catchThrowable(() -> other.script(shape.formatted("literal").replace(":v", value.literal)));
    Throwable ofBound =
        catchThrowable(
            () -> {
              switch (path) {
                case 0 -> db.sql(sql, value.arguments).execute();
                case 1 -> db.batch(sql, List.of(value.arguments));
                default ->
                    db.transaction(
                        TransactionOptions.DEFAULT.withRetries(1),
                        tx -> tx.sql(sql, value.arguments).execute());
              }
            });
    if (ofLiteral != null) {
      assertThat(ofBound).as("%s with %s", sql, value.literal).isNotNull();
    } else if (ofBound != null) {
      assertThat(ofBound)
          .as("%s with %s", sql, value.literal)
          .hasMessageContaining("cannot take this");
    } else {
      assertThat(stored("bound")).as("%s with %s", sql, value.literal).isEqualTo(stored("literal"));
    }
    return ofLiteral == null && ofBound == null;
  }

  private List<String> stored(String table) {
    return other
        .script("select t::text from " + table + " t order by 1")
        .getFirst()
        .as(String.class)
        .list();
  }
}
