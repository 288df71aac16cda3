package io.pgwire.impl.types;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgException;
import io.pgwire.Row;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TimeValuesTest extends ValueTestBase {
  @Test
  void theCalendarIsProlepticAndReachesBothEnds() {
    assertMoment("0001-12-31 00:00 BC", LocalDateTime.of(0, 12, 31, 0, 0));
    assertMoment("1582-10-10 00:00", LocalDateTime.of(1582, 10, 10, 0, 0));
    assertMoment("1999-12-31 23:59:59.999999", LocalDateTime.parse("1999-12-31T23:59:59.999999"));
    assertMoment("4714-11-24 00:00 BC", LocalDateTime.of(-4713, 11, 24, 0, 0));
    assertMoment(
        "294276-12-31 23:59:59.999999", LocalDateTime.parse("+294276-12-31T23:59:59.999999"));
    assertBothWays("date", "5874897-12-31", LocalDate.of(5_874_897, 12, 31));
  }

  @Test
  void randomMomentsMatchTheServer() {
    DateTimeFormatter literal =
        DateTimeFormatter.ofPattern("yyyy-MM-dd HH:mm:ss.SSSSSS G", Locale.US);
    Random random = new Random(3);
    for (int i = 0; i < 60; i++) {
      LocalDateTime time =
          LocalDateTime.ofEpochSecond(
              random.nextLong(-210_000_000_000L, 250_000_000_000L),
              random.nextInt(1_000_000) * 1000,
              ZoneOffset.UTC);
      assertMoment(literal.format(time), time);
      OffsetTime zoned =
          time.toLocalTime().atOffset(ZoneOffset.ofTotalSeconds(random.nextInt(-57_599, 57_600)));
      assertBothWays("time", time.toLocalTime().toString(), time.toLocalTime());
      assertBothWays("timetz", zoned.toString(), zoned);
    }
  }

  @Test
  void minAndMaxAreTheInfinities() {
    assertBothWays("date", "infinity", LocalDate.MAX);
    assertBothWays("date", "-infinity", LocalDate.MIN);
    assertBothWays("timestamp", "infinity", LocalDateTime.MAX);
    assertBothWays("timestamp", "-infinity", LocalDateTime.MIN);
    assertBothWays("timestamptz", "infinity", Instant.MAX);
    assertBothWays("timestamptz", "-infinity", Instant.MIN);
    assertBinds("timestamptz", OffsetDateTime.MAX, "infinity");
    assertBinds("timestamptz", OffsetDateTime.MIN, "-infinity");
    assertReadsAs("timestamptz", "infinity", OffsetDateTime.MAX);
    assertReadsAs("timestamptz", "-infinity", OffsetDateTime.MIN);
  }

  @Test
  void otherValuesOutOfRangeAreRefused() {
    for (int year : new int[] {-5000, 300_000}) {
      LocalDateTime time = LocalDateTime.of(year, 1, 1, 0, 0);
      assertBindFails("timestamp", time, "outside");
      assertBindFails("timestamptz", time.toInstant(ZoneOffset.UTC), "outside");
    }
    assertBindFails("timestamp", LocalDateTime.of(294_277, 1, 1, 0, 0), "outside");
    assertBindFails("timestamp", LocalDateTime.MAX.minusNanos(1), "outside");
    assertBindFails("timestamptz", Instant.MIN.plusNanos(1), "outside");
    assertBindFails("date", LocalDate.of(-4713, 11, 23), "outside");
    assertBindFails("date", LocalDate.of(5_874_898, 1, 1), "outside");
  }

  @Test
  void theEndOfTheDayIsLocalTimeMax() {
    assertBothWays("time", "00:00", LocalTime.MIN);
    assertBothWays("time", "24:00", LocalTime.MAX);
    assertBothWays("timetz", "24:00+02", LocalTime.MAX.atOffset(ZoneOffset.ofHours(2)));
  }

  @Test
  void offsetsKeepSignAndSeconds() {
    assertBothWays("timetz", "12:00+05:30:15", OffsetTime.parse("12:00+05:30:15"));
    assertBothWays("timetz", "12:00-00:30", OffsetTime.parse("12:00-00:30"));
    assertBindFails("timetz", OffsetTime.parse("12:00+18:00"), "under 16 hours");
    String sql = "select '00:00+00'::timetz at time zone interval '20 hours'";
    for (Row row : List.of(db.sql(sql).one(), script(sql))) {
      assertThatThrownBy(() -> row.get(0)).hasMessageContaining("over 18 hours");
      assertThat(row.get(0, String.class)).isEqualTo("20:00:00+20");
    }
  }

  @Test
  void digitsBelowTheMicrosecondAreDropped() {
    for (String day : List.of("1969-12-31", "1999-12-31", "2024-12-31")) {
      LocalDateTime time = LocalDateTime.parse(day + "T23:59:59.999999900");
      String literal = day + " 23:59:59.999999+00";
      assertBinds("time", time.toLocalTime(), literal);
      assertBinds("timetz", time.toLocalTime().atOffset(ZoneOffset.UTC), literal);
      assertBinds("timestamp", time, literal);
      assertBinds("timestamptz", time.toInstant(ZoneOffset.UTC), literal);
      assertBinds("timestamptz", time.atOffset(ZoneOffset.UTC), literal);
      assertBinds("timestamptz", time.atZone(ZoneOffset.UTC), literal);
    }
  }

  @Test
  void noZoneIsEverGuessed() {
    String literal = "2024-06-01 12:00+02";
    assertBinds("timestamptz", OffsetDateTime.parse("2024-06-01T12:00+02:00"), literal);
    assertBinds(
        "timestamptz", ZonedDateTime.parse("2024-06-01T12:00+02:00[Europe/Paris]"), literal);
    assertReadsAs("timestamptz", literal, OffsetDateTime.parse("2024-06-01T10:00Z"));
    assertBindFails("timestamp", Instant.EPOCH, "$2::timestamptz");
    assertBindFails("timestamptz", LocalDateTime.of(2024, 1, 1, 0, 0), "an Instant");
    assertReadFails("timestamp", "2024-01-01", Instant.class, "LocalDateTime");
  }

  @ParameterizedTest
  @ValueSource(strings = {"ISO", "SQL", "Postgres", "German"})
  void scriptsGiveTheSameValuesInEveryDateStyle(String style) {
    String sql =
        """
        select t, t::timestamp, t::date, t::timetz, date '0044-03-04 BC',
            timestamp '0044-03-04 01:02:03.5 BC', date '12345-01-02'
        from unnest('{2024-02-03 04:05:06.789+00, 2024-07-25 23:00+00, 2024-05-05 12:00+00,
            2024-11-03 05:30+00, 2024-11-03 06:30+00, 2024-10-27 00:30+00, 2024-10-27 01:30+00
            }'::timestamptz[]) t
        """;
    for (String order : List.of("MDY", "DMY", "YMD")) {
      for (String zone : List.of("UTC", "America/New_York", "Europe/Berlin", "Asia/Kathmandu")) {
        db.script("set datestyle = '%s, %s'; set timezone = '%s'".formatted(style, order, zone));
        assertThat(db.script(sql).getFirst().list().toString())
            .as("%s, %s in %s", style, order, zone)
            .doesNotContain("unreadable")
            .isEqualTo(db.sql(sql).list().toString());
      }
    }
  }

  @Test
  void isoTextKeepsHistoricOffsets() {
    db.script("set timezone = 'America/New_York'");
    assertReadsAs("timestamptz", "1800-01-01 00:00+00", Instant.parse("1800-01-01T00:00:00Z"));
    assertReadsAs("timestamptz", "0001-01-01 00:00+00 BC", Instant.parse("0000-01-01T00:00:00Z"));
  }

  @Test
  void anAbbreviationThatDoesNotTellTheOffsetIsRefused() {
    // The POSIX zone UTC+3 is three hours west, and calls itself UTC.
    db.script("set datestyle = 'German'; set timezone = 'UTC+3'");
    assertAmbiguous("select now()");
    // Moscow had this hour twice, both times as MSK.
    db.script("set timezone = 'Europe/Moscow'");
    assertAmbiguous("select timestamptz '2014-10-25 22:30+00'");
  }

  @Test
  void aStyleThatWasNeverReportedIsNotGuessed() {
    assertAmbiguous("set local datestyle = 'SQL, DMY'; select date '2024-02-03'");
  }

  @Test
  void aScriptThatChangesTheOrderIsNotMisread() {
    for (String script :
        List.of(
            "select date '2024-02-03'; set datestyle = 'SQL, DMY'",
            "select date '2024-02-03'; select set_config('datestyle', 'SQL, DMY', false)",
            "set local datestyle = 'SQL, DMY'; select date '2024-02-03'")) {
      db.script("set datestyle = 'SQL, MDY'");
      Row row = db.script(script).get(script.startsWith("set") ? 1 : 0).one();
      assertThatThrownBy(() -> row.get(0)).hasMessageContaining("set DateStyle to ISO");
    }
  }

  private void assertAmbiguous(String sql) {
    Row row = script(sql);
    assertThatThrownBy(() -> row.get(0))
        .isInstanceOf(PgException.class)
        .hasMessageContaining("set DateStyle to ISO");
  }

  private void assertMoment(String literal, LocalDateTime time) {
    assertBothWays("date", literal, time.toLocalDate());
    assertBothWays("timestamp", literal, time);
    assertBothWays("timestamptz", literal, time.toInstant(ZoneOffset.UTC));
  }
}
