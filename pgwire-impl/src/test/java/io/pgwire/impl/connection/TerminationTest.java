package io.pgwire.impl.connection;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.HotSpotDiagnosticMXBean;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.Transaction;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.impl.testing.ScriptedBackend;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TerminationTest extends DatabaseTest {
  @Test
  void closeWaitsForSentWork() {
    closeGate();
    Task<Long> sent = fork(() -> db.sql(WAIT_AT_GATE).execute());
    awaitBlocked(1);
    Task<Boolean> closer =
        fork(
            () -> {
              db.close();
              return true;
            });
    eventually(() -> !db.isOpen());
    db.close();
    openGate();
    assertThat(sent.join()).isOne();
    assertThat(closer.join()).isTrue();
  }

  @Test
  void closeGivesUpInTimeAndStopsTheStatement() {
    PgConnection impatient = connect("close_timeout=100ms");
    closeGate();
    CompletableFuture<Long> stuck = impatient.sql(WAIT_AT_GATE).async().execute();
    awaitBlocked(1);
    Thread.currentThread().interrupt();
    impatient.close();
    assertThat(Thread.interrupted()).isTrue();
    failure(PgOutcomeUnknownException.class, "08003", stuck::join);
    awaitBlocked(0);
  }

  @Test
  void closeRollsBackAnOpenTransactionAndFailsThoseWhoWaitForIt() {
    db.script("create table t(id int)");
    Transaction tx = db.begin();
    tx.sql("insert into t values (1)").execute();
    Task<Long> waiting = fork(() -> db.sql("select 1").execute());
    waiting.awaitParked();
    db.close();
    failure(PgNotSentException.class, "08003", waiting::join);
    failure(PgNotSentException.class, "08003", tx::commit);
    assertThat(ids()).isEmpty();
  }

  @Test
  void closeLeavesNoThreadEvenBehindABlockedWrite(@TempDir Path folder) throws IOException {
    Proxy proxy = proxy();
    PgConnection stuck = connect(proxy, "close_timeout=100ms");
    stuck.sql("select $1::bytea", new byte[0]).execute();
    proxy.stall();
    CompletableFuture<Long> write =
        stuck.sql("select $1::bytea", new byte[30_000_000]).async().execute();
    String ours = "pgwire-[a-z]+-" + stuck.processId() + "\\b";
    assertThat(threadDump(folder.resolve("before"))).containsPattern(ours);
    stuck.close();
    assertThat(threadDump(folder.resolve("after"))).doesNotContainPattern(ours);
    failure("08003", write::join);
  }

  private static String threadDump(Path file) throws IOException {
    ManagementFactory.getPlatformMXBean(HotSpotDiagnosticMXBean.class)
        .dumpThreads(file.toString(), HotSpotDiagnosticMXBean.ThreadDumpFormat.TEXT_PLAIN);
    return Files.readString(file);
  }

  @Test
  void aServerShutdownFailsEachWaiterWithTheReason() {
    try (PgServer own = PgServer.builder().start();
        PgConnection connection = Pg.connect(own.url())) {
      List<CompletableFuture<Long>> calls =
          List.of(
              connection.sql("select pg_sleep(600)").async().execute(),
              connection.sql("select 1").async().execute());
      String running = "select count(*) from pg_stat_activity where query like 'select pg_sleep%'";
      eventually(() -> !own.query(running).equals("0"));
      own.stop();
      calls.forEach(call -> failure("57P01", call::join));
    }
  }

  @Test
  void anUnknownMessageFailsTheWaiterWithTheReason() {
    try (ScriptedBackend backend =
            ScriptedBackend.start(
                session -> {
                  session.login().expect('Q');
                  session.send('?').awaitHangUp();
                });
        PgConnection connection = Pg.connect(backend.url())) {
      assertThat(failure(PgOutcomeUnknownException.class, "08P01", () -> connection.script("x")))
          .hasMessageContaining("unknown message type 0x3f");
      assertThat(connection.isOpen()).isFalse();
    }
  }
}
