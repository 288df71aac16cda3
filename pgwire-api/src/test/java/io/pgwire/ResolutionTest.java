package io.pgwire;

import static io.pgwire.Configs.parse;
import static io.pgwire.Configs.refusal;
import static io.pgwire.Configs.with;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.config.Environment;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How the string, the service file, the environment and the defaults combine. */
class ResolutionTest {
  @TempDir Path home;

  @Test
  void stringOutranksServiceWhichOutranksEnvironment() throws IOException {
    services("[other]\nport=1\n[shop]\n# note\n host=a\nhost=b\nuser=sam\ndbname=\n[next]\nport=2");
    var variables =
        Map.of("PGSERVICE", "shop", "PGHOST", "env", "PGPORT", "7", "PGDATABASE", "env");
    assertThat(resolve("user=ada", variables))
        .hasToString("PgConfig[host=a, port=7, user=ada, service=shop]");
  }

  @Test
  void systemServiceFileServesOnlyWhatTheUsersLacks() throws IOException {
    services("[a]\nhost=user");
    Files.writeString(home.resolve("pg_service.conf"), "[a]\nport=1\n[b]\nport=2");
    var variables = Map.of("PGSYSCONFDIR", home.toString());
    assertThat(resolve("service=a", variables)).hasToString("PgConfig[host=user, service=a]");
    assertThat(resolve("service=b", variables)).hasToString("PgConfig[port=2, service=b]");
    assertThatThrownBy(() -> resolve("service=c", variables))
        .hasMessageContainingAll("\"c\" is not defined", "pg_service.conf");
  }

  @Test
  void namedServiceFileReplacesTheUsersAndMustExist() throws IOException {
    services("[a]\nport=1");
    var variables = Map.of("PGSERVICEFILE", home.resolve("named").toString());
    assertThatThrownBy(() -> resolve("service=a", variables))
        .hasMessageEndingWith("named does not exist");
    Files.writeString(home.resolve("named"), "[a]\nport=2");
    assertThat(resolve("service=a", variables).option("port")).contains("2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void serviceFileIsReadHoweverItWasSaved(Charset charset) throws IOException {
    for (String mark : List.of("", "\uFEFF")) {
      for (String end : List.of("\n", "\r\n", "\r")) {
        Files.writeString(home.resolve("services"), mark + "[a]" + end + "user=zoé😀", charset);
        assertThat(resolve("service=a", Map.of()).option("user")).contains("zoé😀");
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "password = XYZZY, no space around",
    "XYZZY, name=value",
    "service=b, cannot refer",
    "hots=XYZZY, nearest known name",
    "host=db # the primary, quotes or comment",
    "port=XYZZY, whole number",
    "password=XYZZYé, save the file as UTF-8"
  })
  void faultInAServiceNamesItsLine(String line, String fault) throws IOException {
    Files.writeString(home.resolve("services"), "[a]\n\n" + line + "\n", ISO_8859_1);
    assertThatThrownBy(() -> resolve("service=a", Map.of()))
        .hasMessageContainingAll("services", "line 3", fault)
        .hasMessageNotContaining("XYZZY");
  }

  @ParameterizedTest
  @CsvSource({
    "PGTZ, UTC, timezone, UTC",
    "PGDATESTYLE, ISO, datestyle, ISO",
    "PGGEQO, off, geqo, off",
    "PGREQUIRESSL, 1, sslmode, require",
    "PGSSLROOTCERT, system, sslmode, verify-full",
    "PGHOSTADDR, ::1, host, ::1",
    "PGMINPROTOCOLVERSION, latest, max_protocol_version, 3.2",
    "PGSSLMAXPROTOCOLVERSION, tlsv1.3, ssl_max_protocol_version, TLSv1.3",
    "PGCLIENTENCODING, LATIN1, client_encoding, UTF8"
  })
  void variableTakesEffect(String variable, String value, String option, String effect) {
    assertThat(PgConfig.parse("", with(Map.of(variable, value))).option(option)).contains(effect);
  }

  @Test
  void missingHostIsTheLocalSocketIfThereIsOne() throws IOException {
    Files.createFile(home.resolve(".s.PGSQL.7"));
    assertThat(resolve("port=7", Map.of()).option("host")).contains(home.toString());
    assertThat(resolve("port=8", Map.of()).option("host")).contains("localhost");
    assertThat(resolve("host=,,,a hostaddr=,,::1,::2 port=7,8,7,7", Map.of()).option("host"))
        .contains(home + ",localhost,::1,a");
    assertThat(resolve("jdbc:postgresql://:7/", Map.of()).option("host")).contains("localhost");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          host=a,b,c port=1,2                     | port has 2 entries and host has 3
          port=1,2                                | port has 2 entries and host has 1
          host=a hostaddr=::1,::2                 | one address for each host
          hostaddr=db.test                        | numeric IP address
          sslrootcert=system sslmode=require      | needs sslmode=verify-full
          sslnegotiation=direct                   | needs sslmode=require
          channel_binding=require sslmode=disable | needs TLS
          sslcertmode=require sslmode=disable     | needs TLS
          ssl_max_protocol_version=TLSv1.1        | TLSv1.2 is above
          min_protocol_version=3.2 max_protocol_version=3.0 | 3.2 is above
          max_protocol_version=3.1                | one of 3.0, 3.2, latest
          require_auth=scram                      | one of password
          require_auth=md5,!gss                   | all methods or none
          require_auth=md5,md5                    | only once
          """)
  void optionsThatMakeNoSenseAreRefused(String text, String fault) {
    assertThat(refusal(text)).hasMessageContaining(fault);
  }

  @Test
  void suppliersAndContextSurviveACopy() throws Exception {
    Supplier<String> supplier = () -> "token";
    SSLContext context = SSLContext.getInstance("TLS");
    PgConfig.Builder builder = parse("password=old").toBuilder();
    builder.password(supplier).oauthToken(supplier).sslContext(context);
    PgConfig copy = builder.build().toBuilder().build();
    assertThat(copy.passwordSupplier()).containsSame(supplier);
    assertThat(copy.oauthTokenSupplier()).containsSame(supplier);
    assertThat(copy.sslContext()).containsSame(context);
  }

  @Test
  void theLastKindOfPasswordWins() {
    PgConfig copy =
        parse("password=old").toBuilder().password(() -> "token").build().toBuilder().build();
    assertThat(copy.option("password")).isEmpty();
    assertThat(copy.toBuilder().password("new").build().passwordSupplier()).isEmpty();
  }

  private void services(String text) throws IOException {
    Files.writeString(home.resolve("services"), text);
  }

  private PgConfig resolve(String text, Map<String, String> variables) {
    List<Path> sockets = List.of(home.resolve("absent"), home);
    return PgConfig.parse(
        text,
        new Environment(variables, home.resolve("pgpass"), home.resolve("services"), sockets));
  }

  @Test
  void tlsThatWasAskedForIsNeverWeakened() throws Exception {
    PgConfig.Builder builder = PgConfig.builder().sslContext(SSLContext.getInstance("TLS"));
    assertThat(builder.option("sslmode", "").build().option("sslmode")).contains("require");
    assertThat(PgConfig.parse("postgresql://h?sslmode=verify-full&ssl=true").option("sslmode"))
        .contains("verify-full");
  }
}
