package io.pgwire;

import static io.pgwire.Configs.parse;
import static io.pgwire.Configs.refusal;
import static io.pgwire.Configs.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.config.OptionTable;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class PgConfigTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          postgresql://ada:pw@db:6000/shop      | host=db, port=6000, dbname=shop, user=ada, password=***
          postgres://db_1.internal              | host=db_1.internal
          postgres://                           | ''
          postgres://:@:/?                      | ''
          postgres:///shop                      | dbname=shop
          postgres://:6000                      | port=6000
          postgres://ada@                       | user=ada
          postgres://[::1]:6000/a               | host=::1, port=6000, dbname=a
          postgres://[fe80::1%25eth0]?port=1    | host=fe80::1%eth0, port=1
          postgres://%64b/caf%C3%A9%20é+#/x     | host=db, dbname=café é+#/x
          postgres://a@h/d?user=b&us%65r=c&     | host=h, dbname=d, user=c
          postgres://h/d?user=ada@server        | host=h, dbname=d, user=ada@server
          postgres://h? port = 7 &dbname= d     | host=h, port=7, dbname=d
          postgres://h:7/?port=                 | host=h
          postgres://?options=-c%20a%3Db        | options=-c a=b
          """)
  void readsLibpqUrls(String url, String options) {
    assertThat(parse(url)).hasToString("PgConfig[" + options + "]");
  }

  @ParameterizedTest
  @CsvSource({"p%40s+s, p@s+s", "a:b, a:b", "a?b#c, a?b#c", "a&b=c, a&b=c", "%25zz, %zz"})
  void passwordKeepsItsCharacters(String encoded, String password) {
    assertThat(parse("postgres://u:" + encoded + "@h/d").option("password")).contains(password);
  }

  @Test
  void anyEncodedTextSurvives() {
    Random random = new Random(1);
    int[] alphabet = "aZ0 %+@:/?#&=,[]\\'\né😀".codePoints().toArray();
    for (int round = 0; round < 500; round++) {
      int[] points =
          random.ints(1 + random.nextInt(12), 0, alphabet.length).map(i -> alphabet[i]).toArray();
      String text = new String(points, 0, points.length);
      String encoded = HexFormat.of().withPrefix("%").formatHex(text.getBytes(UTF_8));
      PgConfig config = parse("postgres://_:_@h/_?options=_".replace("_", encoded));
      for (String name : new String[] {"user", "password", "dbname", "options"}) {
        assertThat(config.option(name)).contains(text);
      }
    }
  }

  @Test
  void anyStringIsReadOrRefusedClearly() {
    Random random = new Random(2);
    String[] pieces = "a|1|%|%4|%C3|%41|@|:|/|?|&|=|,|[|]| |port|password|ssl".split("\\|", -1);
    for (int round = 0; round < 5000; round++) {
      StringBuilder url = new StringBuilder("postgres://");
      random.ints(random.nextInt(9), 0, pieces.length).forEach(i -> url.append(pieces[i]));
      try {
        assertThat(parse(url.toString()).option("host")).isPresent();
      } catch (PgException e) {
        assertThat(e.sqlState()).as("%s", url).isIn("22023", "0A000");
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          mysql://h                                | must start with postgresql://
          postgres://[::1                          | IPv6
          postgres://[]                            | IPv6
          postgres://[::1]x                        | IPv6
          postgres://h?port                        | name=value
          postgres://h?options=a=b                 | %3D
          postgres://h/a b                         | dbname has a space
          postgres://h/a%                          | two hex digits
          postgres://h/%4                          | two hex digits
          postgres://h/%E9                         | not UTF-8
          postgres://h/a%00b                       | no NUL
          postgres://h:0                           | port must be a whole number from 1 to 65535
          postgres://h:65536                       | port must be
          postgres://h?statement_cache_size=-1     | from 0 to
          postgres://h?subscription_queue_size=0   | from 1 to
          postgres://h?max_message_size=2147483648 | to 2147483647
          postgres://h?query_timeout=1.5s          | such as 500ms
          postgres://h?query_timeout=999999999999h | at most
          postgres://h?keepalives=maybe            | true or on
          postgres://h?sslmode=requier             | sslmode must be
          postgres://h?ssl=false                   | use sslmode
          """)
  void badUrlNamesItsFault(String url, String fault) {
    assertThat(refusal(url)).hasMessageContaining(fault);
    assertThat(refusal(url).sqlState()).isEqualTo("22023");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "h?gssencmode=require",
        "h?gsslib=sspi",
        "h?sslcompression=1",
        "h?sslkeylogfile=keys",
        "h?tcp_user_timeout=100",
        "h?replication=database",
        "h?oauth_issuer=x",
        "h?scram_client_key=x",
        "h?client_encoding=LATIN1",
        "%40abstract/d"
      })
  void optionThatCannotBeHonouredIsRefused(String rest) {
    assertThat(refusal("postgres://" + rest).sqlState()).isEqualTo("0A000");
  }

  @ParameterizedTest
  @CsvSource({
    "sslmod, sslmode",
    "connectTimeout, connect_timeout",
    "ApplicationName, application_name",
    "database, dbname"
  })
  void unknownOptionSuggestsTheNearest(String name, String nearest) {
    String message =
        "unknown option \"%s\"; the nearest known name is \"%s\"".formatted(name, nearest);
    assertThat(refusal("postgres://h?" + name + "=1")).hasMessage(message);
    assertThatThrownBy(() -> PgConfig.builder().option(name, "1")).hasMessage(message);
    assertThatThrownBy(() -> parse("postgres://").option(name)).hasMessage(message);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "postgres://u:XYZZY%zz@h/d",
        "postgres://u:XYZZY XYZZY@h/d",
        "postgres://u:XYZZY/XYZZY@h/d",
        "postgres://u:123/XYZZY@h/d",
        "postgres://u:a@XYZZY@h/d",
        "postgres://u:a@XYZZY/XYZZY@h/d",
        "postgres://u:1/a?XYZZY=XYZZY@h/d",
        "postgres://u:a@XYZZY?XYZZY@h/d",
        "postgres://h/d?password=a&XYZZY=b",
        "postgres://h/d?password=a&XYZZY",
        "postgres://h/d?password=XYZZY=",
        "postgres://h:1?password=a@XYZZY",
        "postgres://h/d?oauth_client_secret=XYZZY",
        "postgre://u:XYZZY@h",
        "host=h password=a XYZZY",
        "host=h password=a XYZZY=b",
        "host=h password='XYZZY",
        "u:XYZZY@h/d?sslmode=require",
        "host=h;password=XYZZY",
        "Server=h;Database=d;Password=XYZZY",
        "psql 'postgres://u:XYZZY@h'",
        "jdbc:postgresql://u:XYZZY@h/d",
        "jdbc:postgresql://u:1?XYZZY@h/d",
        "jdbc:postgresql://h/d?password=a&XYZZY",
        "jdbc:postgresql://h/d?password=a&XYZZY=%",
        "jdbc:postgresql://h/d?password=XYZZY%"
      })
  void errorNeverShowsThePassword(String url) {
    assertThat(refusal(url)).hasMessageNotContaining("XYZZY").hasNoCause();
  }

  @ParameterizedTest
  @CsvSource({
    "0, 0ms",
    "7, 7000ms",
    "250ms, 250ms",
    "2 s, 2000ms",
    "3min, 180000ms",
    "1h, 3600000ms"
  })
  void durationsAreCanonical(String value, String canonical) {
    PgConfig config = parse("postgres://").toBuilder().option("query_timeout", value).build();
    assertThat(config.option("query_timeout")).contains(canonical);
  }

  @Test
  void unsetOptionsHaveTheirDefaults() {
    PgConfig config = parse("postgres://");
    assertThat(config.option("host")).contains("localhost");
    assertThat(config.option("port")).contains("5432");
    assertThat(config.option("user")).contains(System.getProperty("user.name"));
    assertThat(config.option("password")).isEmpty();
    assertThat(config.option("connect_timeout")).contains("10000ms");
    assertThat(config.option("query_timeout")).contains("0ms");
    assertThat(config.option("max_message_size")).contains("" + ((1 << 30) + (1 << 20)));
    assertThat(OptionTable.ALL)
        .filteredOn(option -> option.fallback() != null)
        .allSatisfy(option -> assertThat(config.option(option.name())).isPresent());
  }

  @Test
  void aBuilderLeavesTheOriginalAndWhatItHasBuiltAlone() {
    PgConfig ada = parse("postgres://ada@h");
    PgConfig.Builder builder = ada.toBuilder().user("bob").port(7).password("a b%");
    PgConfig bob = builder.build();
    assertThat(builder.host("other").database("shop").build().option("dbname")).contains("shop");
    assertThat(ada.option("dbname")).contains("ada");
    assertThat(bob.option("password")).contains("a b%");
    assertThat(bob).hasToString("PgConfig[host=h, port=7, user=bob, password=***]");
  }

  @Test
  void theDefaultDatabaseFollowsAChangedUser() {
    PgConfig bob = parse("postgres://ada@h").toBuilder().user("bob").build();
    assertThat(bob.option("dbname")).contains("bob");
  }

  @Test
  void builderRefusesTextThatWouldChangeOnTheWire() {
    assertThatThrownBy(() -> PgConfig.builder().user("a\0options").build())
        .hasMessage("option user must be valid Unicode with no NUL");
    assertThatThrownBy(() -> PgConfig.builder().password("a\ud800").build())
        .hasMessage("option password must be valid Unicode with no NUL");
  }

  @Test
  void environmentFillsOnlyWhatIsUnset() {
    var environment =
        with(Map.of("PGHOST", "env", "PGPORT", "7", "PGUSER", "eve", "PGPASSWORD", "pw"));
    assertThat(PgConfig.parse("postgres://h?port=", environment))
        .hasToString("PgConfig[host=h, user=eve, password=***]");
  }

  @Test
  void securityDemandInTheEnvironmentIsNotIgnored() {
    var environment = with(Map.of("PGGSSENCMODE", "require"));
    assertThatThrownBy(() -> PgConfig.parse("postgres://h", environment))
        .hasMessageContainingAll("PGGSSENCMODE", "GSSAPI encryption");
    assertThat(PgConfig.parse("postgres://h?gssencmode=disable", environment).option("gssencmode"))
        .contains("disable");
  }

  @Test
  void builderMethodsSetTheirOptions() {
    PgConfig config =
        parse("host=h").toBuilder()
            .poolSize(2, 5)
            .connectTimeout(Duration.ofSeconds(3))
            .queryTimeout(Duration.ofNanos(1))
            .acquireTimeout(Duration.ZERO)
            .build();
    assertThat(
            Stream.of(
                    "pool_min_conns",
                    "pool_max_conns",
                    "connect_timeout",
                    "query_timeout",
                    "pool_acquire_timeout")
                .map(name -> config.option(name).orElseThrow()))
        .containsExactly("2", "5", "3000ms", "1ms", "0ms");
  }

  @Test
  void builderRefusesATimeoutThatIsNegativeOrTooLong() {
    for (Duration timeout : List.of(Duration.ofNanos(-1), Duration.ofSeconds(Long.MAX_VALUE))) {
      assertThatThrownBy(() -> parse("host=h").toBuilder().queryTimeout(timeout))
          .isInstanceOf(PgException.class)
          .hasMessageContaining("query_timeout");
    }
  }
}
