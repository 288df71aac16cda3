package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;

/** Checks containers against the server's own text, in binary and from a script. */
abstract class ContainerTestBase extends DatabaseTest {
  @BeforeEach
  final void useIsoAndUtc() {
    db.script("set timezone = 'UTC'; set datestyle = 'ISO, MDY'");
  }

  /** Returns the rows of a query from a prepared statement, a script and a stream. */
  <T> List<T> everyWay(String sql, Class<T> type) {
    try (Stream<T> stream = db.sql(sql).as(type).stream()) {
      T streamed = stream.toList().getFirst();
      return Arrays.asList(
          streamed, db.sql(sql).as(type).one(), db.script(sql).getFirst().as(type).one());
    }
  }

  /** The expression, as column v, reads as the value, and as String gives the server's text. */
  void assertReads(String expression, Object value) {
    String sql = "select v, format('%s', v) from (select " + expression + " as v) t";
    for (Row row : everyWay(sql, Row.class)) {
      assertThat(row.get(0)).as(expression).isEqualTo(value);
      assertThat(row.get(0, String.class)).isEqualTo(row.get(1));
    }
  }

  /** The expression, as column v, reads as the value's own class. */
  void assertReadsAs(String expression, Object value) {
    for (Object read : everyWay("select " + expression + " as v", value.getClass())) {
      assertThat(read).as(expression).isEqualTo(value);
    }
  }

  void assertBinds(String type, Object value, String literal) {
    Row row =
        db.sql("select $1::%1$s::text, $2::text::%1$s::text".formatted(type), value, literal).one();
    assertThat(row.get(0)).isNotNull().isEqualTo(row.get(1));
  }

  void assertBothWays(String type, String literal, Object value) {
    assertBinds(type, value, literal);
    assertReads("$q$" + literal + "$q$::" + type, value);
  }

  void assertReadFails(String expression, Class<?> type, String... parts) {
    String sql = "select " + expression + " as v";
    assertThatThrownBy(() -> db.sql(sql).as(type).one())
        .isExactlyInstanceOf(PgException.class)
        .hasMessageContaining("column \"v\"")
        .hasMessageContainingAll(parts);
    assertThatThrownBy(() -> db.script(sql).getFirst().as(type).one())
        .isExactlyInstanceOf(PgException.class)
        .hasMessageContainingAll(parts);
  }

  void assertBindFails(String type, Object value, String... parts) {
    assertThatThrownBy(() -> db.sql("select $2::int4, $1::" + type, value, 1).one())
        .isExactlyInstanceOf(PgException.class)
        .hasMessageContaining("parameter $1")
        .hasMessageContainingAll(parts);
  }
}
