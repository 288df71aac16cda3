package io.pgwire.changes;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import java.util.logging.Logger;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/**
 * Gives each test a database with the table {@code t}, published as {@code p}, and a name for a
 * slot.
 */
abstract class ChangesTestBase {
  /** Has the server give up on a client after 1.5 s, so that the client's intervals are 0.5 s. */
  static final String IMPATIENT = "options=-cwal_sender_timeout%3D1500";

  private static PgServer shared;

  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  PgServer server;
  String database;

  /** Slots share one namespace, so each takes its database's name. */
  String slot;

  PgPool db;

  record Item(int id, String v) {}

  static PgServer.Builder logical() {
    return PgServer.builder()
        .setting("wal_level", "logical")
        .setting("max_replication_slots", "100")
        .setting("autovacuum", "off");
  }

  @BeforeEach
  final void createDatabase() {
    if (shared == null) {
      shared = logical().start();
    }
    assumeTrue(shared.majorVersion() >= 12);
    use(shared);
  }

  /** Moves the test to a new database on a server. */
  final void use(PgServer other) {
    server = other;
    database = PgConfig.parse(server.createDatabase()).option("dbname").orElseThrow();
    slot = database;
    db = closing(Pg.pool(server.url(database)));
    db.script("create table t (id int primary key, v text); create publication p for table t");
  }

  final void useOwn(PgServer.Builder builder) {
    use(closing(builder.start()));
  }

  @AfterEach
  final void closeResources() throws Exception {
    while (!resources.isEmpty()) {
      resources.pop().close();
    }
    if (database != null) {
      shared.execute(
          "select pg_drop_replication_slot(slot_name) from pg_replication_slots where not active and not temporary");
    }
  }

  final <T extends AutoCloseable> T closing(T resource) {
    resources.push(resource);
    return resource;
  }

  static Changes of(String url, String options) {
    return Changes.of(
        url
            + "?io_threads="
            + System.getProperty("pgwire.io_threads", "auto")
            + (options.isEmpty() ? "" : "&" + options));
  }

  final Changes temporary() {
    return of(server.url(database), "").publication("p");
  }

  final Changes durable() {
    return durable("");
  }

  final Changes durable(String options) {
    return of(server.url(database), options).publication("p").slot(slot);
  }

  final Changes through(Proxy proxy, String options) {
    return of(proxy.url(database), options).publication("p").slot(slot);
  }

  final ChangeStream open(Changes changes) {
    return closing(changes.open());
  }

  final void insert(int id) {
    db.sql("insert into t values ($1, $2)", id, "v" + id).execute();
  }

  /** Inserts, in one transaction, so many rows of a kilobyte. */
  final void insertKilobytes(int rows) {
    db.sql("insert into t select n, repeat('x', 1000) from generate_series(1, $1) n", rows)
        .execute();
  }

  static ChangeEvent next(ChangeStream stream) {
    return stream
        .poll(Duration.ofSeconds(20))
        .orElseThrow(() -> new AssertionError("no event came"));
  }

  static <E extends ChangeEvent> E next(ChangeStream stream, Class<E> type) {
    ChangeEvent event = next(stream);
    assertThat(event).isInstanceOf(type);
    return type.cast(event);
  }

  /** Passes over the events before the next of a type. */
  static <E extends ChangeEvent> E skipTo(ChangeStream stream, Class<E> type) {
    ChangeEvent event = next(stream);
    while (!type.isInstance(event)) {
      event = next(stream);
    }
    return type.cast(event);
  }

  record Received(Begin begin, List<ChangeEvent> changes, Commit commit) {
    List<Integer> ids() {
      return changes.stream().map(change -> ((Insert) change).row().getInt("id")).toList();
    }

    List<String> texts() {
      return changes.stream().map(ChangeEvent::toString).toList();
    }

    <E> E only(Class<E> type) {
      assertThat(changes).singleElement().isInstanceOf(type);
      return type.cast(changes.getFirst());
    }
  }

  static Received transaction(ChangeStream stream) {
    Begin begin = next(stream, Begin.class);
    List<ChangeEvent> changes = new ArrayList<>();
    while (true) {
      ChangeEvent event = next(stream);
      if (event instanceof Commit commit) {
        return new Received(begin, changes, commit);
      }
      assertThat(event).isInstanceOfAny(TableChange.class, LogicalMessage.class);
      changes.add(event);
    }
  }

  /** Runs a script, and returns the transaction that it gives. */
  final Received after(String script, ChangeStream stream) {
    db.script(script);
    return transaction(stream);
  }

  /** Shows that nothing else comes before a new row. */
  final void assertNothingMore(ChangeStream stream) {
    int id = -db.sql("select txid_current()::int").as(Integer.class).one();
    insert(id);
    assertThat(transaction(stream).ids()).containsExactly(id);
  }

  final Lsn confirmed() {
    return Lsn.parse(
        server.query(
            "select confirmed_flush_lsn from pg_replication_slots where slot_name = '%s'"
                .formatted(slot)));
  }

  /** Writes WAL that no publication has, and returns where that ends. */
  final Lsn writeElsewhere() {
    server.execute("create table if not exists noise (n int); insert into noise values (1)");
    return Lsn.parse(server.query("select pg_current_wal_flush_lsn()"));
  }

  final List<String> slots() {
    return db.sql("select slot_name from pg_replication_slots where database = $1", database)
        .as(String.class)
        .list();
  }

  final String sender() {
    return server.query(
        "select max(active_pid) from pg_replication_slots where database = '%s'"
            .formatted(database));
  }

  final void killSender() {
    server.execute("select pg_terminate_backend(%s)".formatted(sender()));
  }

  /** Waits until the stream has told the server that it has read up to a position. */
  final void awaitRead(Lsn position) {
    eventually(
        () ->
            server
                .query(
                    "select write_lsn >= '%s' from pg_stat_replication where pid = %s"
                        .formatted(position, sender()))
                .equals("t"));
  }

  /** Returns a list that collects what pgwire logs, until the test ends. */
  final List<String> captureLog() {
    List<String> messages = new CopyOnWriteArrayList<>();
    Logger logger = Logger.getLogger("io.pgwire");
    logger.setFilter(entry -> !messages.add(entry.getMessage()));
    closing(() -> logger.setFilter(null));
    return messages;
  }

  static void awaitLogged(List<String> log, String text) {
    eventually(() -> log.stream().anyMatch(message -> message.contains(text)));
  }

  /** Passes over events until the stream ends for its slot. */
  static SlotLostException slotLost(ChangeStream stream) {
    return catchThrowableOfType(SlotLostException.class, () -> skipTo(stream, ChangeGap.class));
  }

  static void eventually(Callable<Boolean> condition) {
    Awaitility.await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .atMost(Duration.ofSeconds(20))
        .until(condition);
  }

  static PgException failure(String sqlState, ThrowingCallable call) {
    PgException thrown = catchThrowableOfType(PgException.class, call);
    assertThat(thrown).isNotNull();
    assertThat(thrown.sqlState()).as(thrown.getMessage()).isEqualTo(sqlState);
    return thrown;
  }

  static <T> FutureTask<T> fork(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread.startVirtualThread(task);
    return task;
  }
}
