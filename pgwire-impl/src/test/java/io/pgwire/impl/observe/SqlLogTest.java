package io.pgwire.impl.observe;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.fixtures.PgServer;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class SqlLogTest {
  private final Logger logger = Logger.getLogger("io.pgwire.sql");
  private final List<String> lines = new CopyOnWriteArrayList<>();

  @AfterEach
  void stopLogging() {
    logger.setLevel(null);
    logger.setFilter(null);
  }

  @Test
  void eachCallIsLoggedWithItsTimeAndNoValueWhileTheLevelIsDebug() {
    logger.setFilter(line -> !lines.add(line.getMessage().replaceFirst("\\d+\\.\\d\\d ms", "T")));
    try (PgConnection db = Pg.connect(PgServer.shared().url())) {
      db.sql("select 'before'").execute();
      logger.setLevel(Level.FINE);
      db.sql("select $1, 'hush'", "hush").execute();
      db.script("set app.tenant = hush");
      assertThatThrownBy(db.sql("select $1::text::int", "hush")::execute)
          .hasMessageContaining("hush");
      db.runInTransaction(tx -> tx.batch("select $1::int", List.of(List.of(7), List.of(8))));
    }

    assertThat(lines)
        .containsExactly(
            "select $1, ? [T, 1 row]",
            "SET [T]",
            "select $1::text::int [T, failed with 22P02]",
            "select $1::int [T, 2 rows]",
            "COMMIT [T]");
  }
}
