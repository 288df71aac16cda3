package io.pgwire.impl.observe;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.ParameterChange;
import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.Registration;
import io.pgwire.ServerMessage;
import io.pgwire.Transaction;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

/** Parameters and notices. */
class EventsTest extends DatabaseTest {
  private final BlockingQueue<ParameterChange> changes = new LinkedBlockingQueue<>();
  private final BlockingQueue<ServerMessage> notices = new LinkedBlockingQueue<>();

  @Test
  void theSnapshotIsCurrentWhenTheCallReturns() {
    Map<String, String> before = db.parameters();
    for (int i = 0; i < 100; i++) {
      db.sql("select set_config('application_name', $1, false)", "n" + i).execute();
      assertThat(db.parameters().get("application_name")).isEqualTo("n" + i);
    }
    assertThat(before.get("application_name")).isEqualTo(schema);
    assertThat(db.parameters().get("timezone")).isEqualTo(before.get("TimeZone")).isNotNull();
  }

  @Test
  void setAndRollbackAreReportedInOrder() throws InterruptedException {
    db.onParameterChange(changes::add);
    db.script("set application_name = 'a'");
    try (Transaction tx = db.begin()) {
      tx.sql("set application_name = 'b'").execute();
    }
    assertThat(db.parameters()).containsEntry("application_name", "a");
    assertThat(List.of(changes.take(), changes.take(), changes.take()))
        .containsExactly(
            new ParameterChange("application_name", schema, "a"),
            new ParameterChange("application_name", "a", "b"),
            new ParameterChange("application_name", "b", "a"));
  }

  @Test
  void noSettingOfTheServerIsOverridden() {
    try (PgServer own = germanServer();
        PgConnection connection = Pg.connect(own.url())) {
      assertThat(
              connection
                  .sql("select name from pg_settings where source in ('client', 'session')")
                  .as(String.class)
                  .list())
          .containsExactly("client_encoding");
    }
  }

  @Test
  void aReloadIsReported() throws InterruptedException {
    try (PgServer own = germanServer();
        PgConnection connection = Pg.connect(own.url())) {
      connection.onParameterChange(changes::add);
      own.set("DateStyle", "SQL, MDY");
      eventually(() -> connection.sql("select 1").execute() == 1 && !changes.isEmpty());
      assertThat(changes.take())
          .isEqualTo(new ParameterChange("DateStyle", "German, DMY", "SQL, MDY"));
    }
  }

  private static PgServer germanServer() {
    return PgServer.builder().setting("DateStyle", "German, DMY").start();
  }

  @Test
  void theVersionIsTyped() {
    int number = db.sql("select current_setting('server_version_num')::int").one().getInt(0);
    assertThat(db.serverVersion().major()).isEqualTo(number / 10_000);
    assertThat(db.serverVersion().minor())
        .isEqualTo(number < 100_000 ? number / 100 % 100 : number % 10_000);
  }

  @Test
  void changingTheEncodingClosesTheConnectionAndSaysWhy() {
    assertThat(failure("22021", () -> db.script("set client_encoding = 'LATIN1'")))
        .hasMessageContaining("client_encoding");
    assertThat(db.isOpen()).isFalse();
  }

  @Test
  void noticesHaveAllTheirFields() throws InterruptedException {
    db.onNotice(notices::add);
    db.script(
        "do $$ begin raise warning 'm' using errcode = '01234', detail = 'd', hint = 'h',"
            + " column = 'c', constraint = 'n', datatype = 'y', table = 't', schema = 's'; end $$");
    ServerMessage notice = notices.take();
    assertThat(notice).hasToString("WARNING 01234: m");
    assertThat(
            List.of(
                notice.detail(),
                notice.hint(),
                notice.column(),
                notice.constraint(),
                notice.dataType(),
                notice.table(),
                notice.schema()))
        .map(field -> field.orElse("?"))
        .containsExactly("d", "h", "c", "n", "y", "t", "s");
    assertThat(notice.where().orElseThrow()).contains("RAISE");
  }

  @Test
  void aListenerMayQueryThrowAndClose() {
    List<String> seen = new CopyOnWriteArrayList<>();
    db.onNotice(
        notice -> {
          seen.add(db.sql("select $1::text", notice.message()).as(String.class).one());
          if (seen.size() == 1) {
            throw new IllegalStateException("expected by the test");
          }
          db.close();
        });
    db.script("do $$ begin raise notice '1'; raise notice '2'; end $$");
    eventually(() -> !db.isOpen());
    assertThat(seen).containsExactly("1", "2");
  }

  @Test
  void aClosedRegistrationHearsNoMore() throws InterruptedException {
    Registration registration = db.onNotice(notices::add);
    db.onParameterChange(changes::add);
    registration.close();
    db.script("do $$ begin raise notice 'x'; end $$; set application_name = 'done'");
    assertThat(changes.take().value()).isEqualTo("done");
    assertThat(notices).isEmpty();
  }

  @Test
  void aStuckListenerDelaysNoQueryAndIsToldWhatItMissed() throws InterruptedException {
    CompletableFuture<Void> stuck = new CompletableFuture<>();
    db.onNotice(
        notice -> {
          stuck.join();
          notices.add(notice);
        });
    db.script(
        "do $$ begin for i in 1..30 loop raise notice '%', repeat('x', 1<<20); end loop; end $$");
    stuck.complete(null);
    int delivered = 0;
    ServerMessage notice = notices.take();
    for (; notice.severity().equals("NOTICE"); notice = notices.take()) {
      delivered++;
    }
    assertThat(notice.message()).contains("skipped " + (30 - delivered) + " notices");
  }
}
