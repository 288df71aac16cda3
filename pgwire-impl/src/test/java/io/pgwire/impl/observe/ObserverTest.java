package io.pgwire.impl.observe;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgObserver;
import io.pgwire.PgPool;
import io.pgwire.Pipeline;
import io.pgwire.Transaction;
import io.pgwire.fixtures.PgServer;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import jdk.jfr.Recording;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordingFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ObserverTest extends DatabaseTest {
  private final List<String> seen = new CopyOnWriteArrayList<>();
  private final List<Thread> starters = new CopyOnWriteArrayList<>();

  private final PgObserver observer =
      new PgObserver() {
        @Override
        public Span query(String sql) {
          starters.add(Thread.currentThread());
          return span(sql);
        }

        @Override
        public Span connect() {
          return span("connect");
        }

        @Override
        public Span connection(String address, int processId) {
          return span("connection");
        }

        @Override
        public Span poolWait() {
          return span("wait");
        }

        @Override
        public Span pool(PgPool pool) {
          return span("pool of " + pool.stats().connections());
        }

        private Span span(String name) {
          return (rows, failure) ->
              seen.add(
                  name
                      + (rows < 0 ? "" : " = " + rows)
                      + (failure instanceof PgException e ? " ! " + e.sqlState() : ""));
        }
      };

  private PgConfig observed(String options, PgObserver with) {
    return PgConfig.parse(url(server.url(), options)).toBuilder().observer(with).build();
  }

  @Test
  void everyKindOfCallIsSeenOnceFromItsCallersThread() throws IOException {
    PgConnection connection = closing(Pg.connect(observed("", observer)));
    connection.script("create table t(id int)");
    connection.sql("values (1), (2)").list();
    connection.sql("select 1").async().one().join();
    failure("42601", () -> connection.sql("selec").async().one().join());
    failure("P0002", () -> connection.sql("select limit 0").one());
    connection.batch("insert into t values ($1)", List.of(List.of(1), List.of(2)));
    Pipeline pipeline = connection.pipeline();
    pipeline.add(connection.sql("select 2"));
    pipeline.add(connection.sql("select 3"));
    pipeline.run();
    connection.sql("table t").stream().close();
    connection.copyIn("copy t from stdin", InputStream.nullInputStream());
    connection.copyOut("copy t to stdout").close();
    connection.copyInto("t").from(List.of(List.of(3)));
    connection.call("int4pl", Integer.class, 1, 2);
    connection.begin().commit();
    connection.begin().close();
    assertThat(seen)
        .containsExactly(
            "connect",
            "create table t(id int)",
            "values (1), (2) = 2",
            "select 1 = 1",
            "selec ! 42601",
            "select limit 0 ! P0002",
            "insert into t values ($1) = 2",
            "select 2\n; select 3",
            "table t",
            "copy t from stdin = 0",
            "copy t to stdout",
            "COPY \"t\" FROM STDIN = 1",
            "SELECT int4pl",
            "COMMIT",
            "ROLLBACK");
    assertThat(starters).containsOnly(Thread.currentThread());
  }

  @Test
  void aFailedConnectIsSeen() {
    failure("3D000", () -> Pg.connect(observed("dbname=nope", observer)));
    assertThat(seen).containsExactly("connect ! 3D000");
  }

  @Test
  void aPoolAndItsWaitsAreSeen() {
    try (PgPool pool = Pg.pool(observed("pool_max_conns=1&pool_acquire_timeout=50ms", observer));
        PgConnection borrowed = pool.borrow()) {
      failure("57014", fork(pool::borrow)::join);
    }
    assertThat(seen).startsWith("connect", "wait ! 57014").contains("pool of 1");
  }

  @Test
  void aLostConnectionIsSeen() {
    PgPool pool = closing(Pg.pool(observed("pool_max_conns=1", observer)));
    try (PgConnection borrowed = pool.borrow()) {
      terminate(borrowed.processId());
      eventually(() -> seen.contains("connection ! 57P01"));
    }
  }

  @Test
  void anObserverThatThrowsHarmsNoCall() {
    PgObserver broken =
        new PgObserver() {
          @Override
          public Span query(String sql) {
            return (rows, failure) -> {
              throw new IllegalStateException("expected by the test");
            };
          }
        };
    assertUsable(closing(Pg.connect(observed("", broken))));
  }

  @Test
  void flightRecorderGetsEvents(@TempDir Path folder) throws IOException {
    List<String> names = List.of("Query", "Connect", "PoolWait");
    try (Recording recording = new Recording()) {
      names.forEach(name -> recording.enable("io.pgwire." + name).withThreshold(Duration.ZERO));
      recording.start();
      failure("22P02", () -> db.sql("select $1::text::int", "hush").one());
      try (PgPool pool = Pg.pool(server.url());
          Transaction tx = pool.begin()) {
        assertUsable(pool);
      }
      recording.dump(folder.resolve("events.jfr"));
    }
    List<RecordedEvent> events = RecordingFile.readAllEvents(folder.resolve("events.jfr"));
    assertThat(events)
        .map(event -> event.getEventType().getName().replace("io.pgwire.", ""))
        .containsAll(names);
    assertThat(events.toString())
        .contains("sql = \"select $1::text::int\"", "failure = \"22P02\"", "rows = 1")
        .doesNotContain("hush");
  }

  @Test
  void theWireTraceShowsNamesAndSizesAndNothingElse() {
    Logger wire = Logger.getLogger("io.pgwire.wire");
    Handler handler =
        new Handler() {
          @Override
          public void publish(LogRecord entry) {
            seen.add(entry.getMessage());
          }

          @Override
          public void flush() {}

          @Override
          public void close() {}
        };
    wire.addHandler(handler);
    wire.setLevel(Level.FINER);
    try (PgServer own = PgServer.builder().hba("host all all 127.0.0.1/32 password").start()) {
      own.execute("alter role postgres password 'hush'");
      try (PgConnection traced = Pg.connect(own.url() + "?password=hush")) {
        traced.sql("select repeat($1, 25000)", "hush").one();
      }
    } finally {
      wire.setLevel(null);
      wire.removeHandler(handler);
    }
    assertThat(seen).allMatch(line -> line.matches("#\\d+ [<>] [A-Za-z]+( \\d+)?"));
    assertThat(seen)
        .map(line -> line.substring(line.indexOf(' ') + 1))
        .containsSubsequence(
            "> AuthenticationResponse",
            "> Execute 9",
            "< DataRow 100010",
            "< ReadyForQuery 5",
            "> Terminate 4");
  }
}
