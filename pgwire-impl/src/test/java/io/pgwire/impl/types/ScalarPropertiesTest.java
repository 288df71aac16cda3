package io.pgwire.impl.types;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.codec.ScalarCodecs;
import io.pgwire.impl.types.Scalars.Scalar;
import java.util.List;
import java.util.Locale;
import java.util.TimeZone;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.lifecycle.BeforeProperty;

/**
 * Compares each direction of each scalar codec with the server's own parser and printer. The JVM's
 * zone and locale are odd ones meanwhile.
 */
class ScalarPropertiesTest {
  private static final String SEED = "20260101";
  private static final int TRIES = 1500;

  private final int version = PgServer.shared().majorVersion();
  private final Locale locale = Locale.getDefault();
  private final TimeZone zone = TimeZone.getDefault();
  private PgConnection db;

  @BeforeProperty
  void connect() {
    Locale.setDefault(Locale.forLanguageTag("tr-TR-u-nu-arab"));
    TimeZone.setDefault(TimeZone.getTimeZone("Pacific/Chatham"));
    db = Pg.connect(PgServer.shared().url());
    db.script(
        "set timezone = 'UTC'; set datestyle = 'ISO, MDY'; set lc_monetary = 'C';"
            + " set extra_float_digits = 3");
  }

  @AfterProperty
  void disconnect() {
    Locale.setDefault(locale);
    TimeZone.setDefault(zone);
    db.close();
  }

  @Provide
  Arbitrary<Scalar> scalars() {
    return Scalars.all(version);
  }

  @Provide
  Arbitrary<Scalar> intervals() {
    return Scalars.intervals(version);
  }

  @Provide
  Arbitrary<String> intervalStyles() {
    return Arbitraries.of("postgres", "postgres_verbose", "sql_standard", "iso_8601");
  }

  @Provide
  Arbitrary<String> settings() {
    return Combinators.combine(
            Arbitraries.of("ISO", "SQL", "Postgres", "German"),
            Arbitraries.of("MDY", "DMY", "YMD"),
            intervalStyles(),
            Arbitraries.of("UTC", "America/St_Johns", "Asia/Kathmandu"))
        .as("set datestyle = '%s, %s'; set intervalstyle = %s; set timezone = '%s'"::formatted);
  }

  @Property(seed = SEED, tries = TRIES)
  void whatIsBoundEqualsTheServersParseOfTheLiteral(@ForAll("scalars") Scalar scalar) {
    assertSame(scalar, scalar.value(), scalar.literal());
  }

  @Property(seed = SEED, tries = TRIES)
  void whatIsReadEqualsTheValueAndTheServersText(@ForAll("scalars") Scalar scalar) {
    String select = "select v, format('%%s', v) from (select %s::text::%s as v) t";
    String quoted = "'" + scalar.literal().replace("'", "''") + "'";
    for (Row row :
        List.of(
            db.sql(select.formatted("$1", scalar.sqlType()), scalar.literal()).one(),
            db.script(select.formatted(quoted, scalar.sqlType())).getFirst().one())) {
      Object value = scalar.value();
      assertThat((Object) row.get(0, value.getClass())).isEqualTo(value);
      if (printsAsWeDo(scalar.type())) {
        assertThat(row.get(0, String.class)).isEqualTo(row.get(1));
      }
    }
  }

  /** Floats have their fewest digits from version 12 on, and version 19 pads a pg_lsn. */
  private boolean printsAsWeDo(String type) {
    return type.startsWith("float") ? version >= 12 : !type.equals("pg_lsn") || version < 19;
  }

  @Property(seed = SEED, tries = TRIES)
  void theTextOfAValueMeansTheSameUnderAnySettings(
      @ForAll("scalars") Scalar scalar, @ForAll("settings") String settings) {
    db.script(settings);
    String text = requireNonNull(ScalarCodecs.of(scalar.type())).format(scalar.value());
    assertSame(scalar, scalar.value(), text);
  }

  @Property(seed = SEED, tries = 500)
  void intervalsAreReadInEveryStyle(
      @ForAll("intervals") Scalar interval, @ForAll("intervalStyles") String style) {
    String script =
        "set intervalstyle = %s; select interval '%s'".formatted(style, interval.literal());
    Row row = db.script(script).getLast().one();
    assertThat((Object) row.get(0, interval.value().getClass())).isEqualTo(interval.value());
  }

  private void assertSame(Scalar scalar, Object value, String literal) {
    String select = "select $1::%1$s::text, $2::text::%1$s::text".formatted(scalar.sqlType());
    Row row = db.sql(select, value, literal).one();
    assertThat(row.get(0)).isNotNull().isEqualTo(row.get(1));
  }
}
