package io.pgwire.impl.types;

import static io.pgwire.impl.testing.DatabaseTest.failure;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Row;
import io.pgwire.impl.testing.ScriptedBackend;
import org.junit.jupiter.api.Test;

/** No server that runs here has integer_datetimes=off, so one is scripted. */
class FloatTimesTest {
  private static final int TIMESTAMP = 1114;

  @Test
  void aTimeIsRefusedAndNotMisread() {
    byte[] text = "2024-01-02 03:04:05".getBytes(UTF_8);
    try (ScriptedBackend backend =
            ScriptedBackend.start(
                session -> {
                  session.readStartup();
                  session
                      .authentication(0, "")
                      .parameterStatus("integer_datetimes", "off")
                      .parameterStatus("client_encoding", "UTF8")
                      .parameterStatus("server_version", "9.6.0")
                      .readyForQuery('I');
                  session.readThrough('S');
                  session
                      .parseComplete()
                      .parameterDescription()
                      .rowDescription(TIMESTAMP)
                      .readyForQuery('I');
                  session.readThrough('S');
                  session
                      .parseComplete()
                      .bindComplete()
                      .rowDescription(TIMESTAMP)
                      .dataRow(text)
                      .commandComplete("SELECT 1")
                      .readyForQuery('I');
                  session.awaitHangUp();
                });
        PgConnection db = Pg.connect(backend.url() + "?sslmode=disable")) {
      Row row = db.sql("select at").one();
      assertThat(failure("0A000", () -> row.get(0))).hasMessageContaining("integer_datetimes");
      assertThat(row.get(0, String.class)).isEqualTo("2024-01-02 03:04:05");
    }
  }
}
