package io.pgwire.impl.startup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.testing.ScriptedBackend;
import io.pgwire.impl.testing.ScriptedBackend.Script;

/** What the authentication tests share. */
final class Logins {
  private Logins() {}

  /** Starts from no password, whatever the machine's environment and files hold. */
  static PgConfig.Builder as(String user, PgServer server) {
    return PgConfig.parse(server.url()).toBuilder()
        .user(user)
        .password("")
        .option("passfile", "no-such-file");
  }

  static String select(String expression, PgConfig.Builder config) {
    try (PgConnection db = Pg.connect(config.build())) {
      return db.sql("select (" + expression + ")::text").as(String.class).one();
    }
  }

  static String user(PgConfig.Builder config) {
    return select("current_user", config);
  }

  static PgException refusal(PgConfig.Builder config) {
    PgException e = catchThrowableOfType(PgException.class, () -> user(config));
    assertThat(e).as("the login's failure").isNotNull();
    return e;
  }

  static PgConfig.Builder to(ScriptedBackend server) {
    return PgConfig.parse(server.url()).toBuilder().option("sslmode", "disable");
  }

  /** Plays a script after the StartupMessage, and checks that the client then just hangs up. */
  static ScriptedBackend endingInHangUp(Script script) {
    return ScriptedBackend.start(
        client -> {
          client.readPacket();
          script.run(client);
          assertThat(client.awaitHangUp()).as("bytes sent after the fault").isZero();
        });
  }
}
