package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Interval;
import io.pgwire.Row;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.codec.IntervalCodec;
import java.time.Duration;
import java.time.Period;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class IntervalValuesTest extends ValueTestBase {
  @ParameterizedTest
  @ValueSource(strings = {"postgres", "postgres_verbose", "sql_standard", "iso_8601"})
  void signsAndFractionsSurviveEveryStyle(String style) {
    db.script("set intervalstyle = " + style);
    assertInterval("0", new Interval(0, 0, 0));
    assertInterval("168 hours", new Interval(0, 0, 168 * 3_600_000_000L));
    assertInterval("0.0001 s", new Interval(0, 0, 100));
    assertInterval("-0.5 s", new Interval(0, 0, -500_000));
    assertInterval("1 mon -1 day +1 s", new Interval(1, -1, 1_000_000));
    assertInterval("-1 mon", new Interval(-1, 0, 0));
    assertInterval("-3 days -1 s", new Interval(0, -3, -1_000_000));
    if (PgServer.shared().majorVersion() >= 15) {
      assertInterval("-9223372036854775808 us", new Interval(0, 0, Long.MIN_VALUE));
      assertInterval("-2147483648 mons -2147483648 days", new Interval(1 << 31, 1 << 31, 0));
    }
  }

  @Test
  void theInfinitiesHaveConstants() {
    assumeVersion(17);
    assertBothWays("interval", "infinity", Interval.INFINITY);
    assertInterval("-infinity", Interval.NEGATIVE_INFINITY);
    assertReadFails("interval", "infinity", Duration.class, "infinite");
    assertReadFails("interval", "-infinity", Period.class, "infinite");
  }

  @Test
  void durationAndPeriodNeverGuessAMonthOrDropATime() {
    assertBinds("interval", Duration.ofDays(7), "168 hours");
    assertBinds("interval", Period.of(1, -2, 3), "10 mons 3 days");
    assertReadsAs("interval", "2 days -0.5 s", Duration.ofDays(2).minusMillis(500));
    assertReadsAs("interval", "14 mons -3 days", Period.of(1, 2, -3));
    assertReadFails("interval", "1 mon", Duration.class, "has months");
    assertReadFails("interval", "24 hours", Period.class, "has hours");
    assertBindFails("interval", Duration.ofDays(107_000_000), "outside");
    assertBindFails("interval", Period.ofYears(179_000_000), "outside");
  }

  @Test
  void nanosecondsAreDroppedAsTruncatedToDoes() {
    for (long nanos : new long[] {1999, -1999, -999, -1_000_000_001}) {
      Duration duration = Duration.ofNanos(nanos);
      assertThat(db.sql("select $1::interval", duration).as(Duration.class).one())
          .isEqualTo(duration.truncatedTo(ChronoUnit.MICROS));
    }
  }

  @Test
  void aLoneColumnReadsAsAnIntervalThoughThatIsARecord() {
    assertThat(db.sql("select interval '1 day'").as(Interval.class).one())
        .isEqualTo(new Interval(0, 1, 0));
  }

  private void assertInterval(String literal, Interval value) {
    assertBinds("interval", value, literal);
    assertBinds("interval", IntervalCodec.INSTANCE.format(value), literal);
    assertReadsAs("interval", literal, value);
  }

  @Test
  void beforeInfinitiesTheLeastAndTheGreatestAreThemselves() {
    assumeTrue(PgServer.shared().majorVersion() < 17);
    for (Interval edge : List.of(Interval.NEGATIVE_INFINITY, Interval.INFINITY)) {
      Row row = db.sql("select $1::interval", edge).one();
      assertThat(row.get(0)).isEqualTo(edge);
      assertThat(row.get(0, String.class)).contains("178956970 years");
      if (PgServer.shared().majorVersion() >= 15) { // older servers cannot print so many hours
        assertThat(row.get(0, String.class))
            .isEqualTo(db.sql("select $1::interval::text", edge).one().get(0));
      }
    }
  }
}
