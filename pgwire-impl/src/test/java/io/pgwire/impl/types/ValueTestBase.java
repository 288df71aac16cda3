package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/**
 * Checks each direction against the server's own text, as a round trip would hide a mirrored bug.
 */
abstract class ValueTestBase {
  PgConnection db;

  @BeforeEach
  void connect() {
    db = Pg.connect(PgServer.shared().url());
    db.script("set timezone = 'UTC'; set datestyle = 'ISO, MDY'");
  }

  @AfterEach
  void disconnect() {
    db.close();
  }

  static void assumeVersion(int major) {
    assumeTrue(PgServer.shared().majorVersion() >= major);
  }

  /** The literal and the value are the same thing, whether bound or read. */
  void assertBothWays(String type, String literal, Object value) {
    assertBinds(type, value, literal);
    assertReads(type, literal, value);
  }

  /** The server makes the same of the value as of the literal. */
  void assertBinds(String type, Object value, String literal) {
    Row row =
        db.sql("select $1::%1$s::text, $2::text::%1$s::text".formatted(type), value, literal).one();
    assertThat(row.get(0)).as("%s bound to %s", value, type).isNotNull().isEqualTo(row.get(1));
  }

  /** In binary and in text, the literal reads as the value, and as the server's text. */
  void assertReads(String type, String literal, Object value) {
    for (Row row : bothFormats(type, literal)) {
      assertThat(row.get(0)).as("%s read from %s", literal, type).isEqualTo(value);
      assertThat(row.get(0, String.class)).isEqualTo(row.get(1));
    }
  }

  void assertReadsAs(String type, String literal, Object value) {
    for (Row row : bothFormats(type, literal)) {
      assertThat((Object) row.get(0, value.getClass())).isEqualTo(value);
    }
  }

  void assertReadFails(String type, String literal, Class<?> target, String problem) {
    for (Row row : bothFormats(type, literal)) {
      assertThatThrownBy(() -> row.get(0, target))
          .isExactlyInstanceOf(PgException.class)
          .hasMessageContainingAll("column \"v\" (" + type + ")", target.getSimpleName(), problem);
    }
  }

  /** The client refuses the value, and the connection is none the worse. */
  void assertBindFails(String type, Object value, String problem) {
    assertThatThrownBy(() -> db.sql("select $1::int4, $2::" + type, 1, value).one())
        .isExactlyInstanceOf(PgException.class)
        .hasMessageContainingAll(
            "parameter $2 (" + type.replace("\"", "") + ")",
            value.getClass().getSimpleName(),
            problem);
    assertThat(db.sql("select 1").one().getInt(0)).isEqualTo(1);
  }

  /** Returns the value and the server's text of it, from a prepared statement and from a script. */
  List<Row> bothFormats(String type, String literal) {
    String select = "select v, format('%%s', v) from (select %s::text::%s as v) t";
    return List.of(
        db.sql(select.formatted("$1", type), literal).one(),
        script(select.formatted("'" + literal.replace("'", "''") + "'", type)));
  }

  Row script(String sql) {
    return db.script(sql).getLast().one();
  }
}
