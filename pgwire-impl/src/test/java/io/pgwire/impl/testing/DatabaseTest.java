package io.pgwire.impl.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.Queryable;
import io.pgwire.fixtures.PgServer;
import io.pgwire.fixtures.Proxy;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/**
 * Gives each test an empty schema on the shared server, a connection, and a second one to watch.
 */
public abstract class DatabaseTest {
  /** Blocks while the test's {@link #closeGate gate} is closed. */
  public static final String WAIT_AT_GATE = "select pg_advisory_xact_lock_shared(1)";

  private static final AtomicInteger SCHEMAS = new AtomicInteger();

  protected final PgServer server = PgServer.shared();
  protected final String schema = "test_" + SCHEMAS.incrementAndGet();
  private final Deque<AutoCloseable> resources = new ConcurrentLinkedDeque<>();
  protected PgConnection other;
  protected PgConnection db;

  @BeforeEach
  final void connectToEmptySchema() {
    other = connect("");
    other.script("create schema " + schema);
    db = connect("");
  }

  @AfterEach
  final void closeResources() throws Exception {
    other.close(); // first, to open the gate
    while (!resources.isEmpty()) {
      resources.pop().close();
    }
  }

  /** Closes a resource after the test. */
  protected final <T extends AutoCloseable> T closing(T resource) {
    resources.push(resource);
    return resource;
  }

  /** Returns a URL for this test's schema; {@code options} are like {@code a=1&b=2}. */
  protected final String url(String base, String options) {
    return base
        + ("?application_name=" + schema + "&options=-csearch_path%3D" + schema)
        + ("&io_threads=" + System.getProperty("pgwire.io_threads", "auto"))
        + (options.isEmpty() ? "" : "&" + options);
  }

  protected final PgConnection connect(String options) {
    return closing(Pg.connect(url(server.url(), options)));
  }

  protected final PgConnection connect(Proxy proxy, String options) {
    return closing(Pg.connect(url(proxy.url(), options)));
  }

  protected final Proxy proxy() {
    return closing(Proxy.to(server));
  }

  protected final void closeGate() {
    other.sql("select pg_advisory_lock(1)").execute();
  }

  protected final void openGate() {
    other.sql("select pg_advisory_unlock(1)").execute();
  }

  /** Waits until exactly this many sessions are blocked on a lock. */
  protected final void awaitBlocked(int sessions) {
    eventually(() -> count("pg_locks where not granted") == sessions);
  }

  protected final void terminate(int processId) {
    other.sql("select pg_terminate_backend($1)", processId).execute();
  }

  /** Counts, on the second connection, the rows of what follows FROM. */
  protected final long count(String from) {
    return other.sql("select count(*) from " + from).as(Long.class).one();
  }

  /** Returns the ids in table t, as the second connection sees them. */
  protected final List<Integer> ids() {
    return other.sql("select id from t order by id").as(Integer.class).list();
  }

  protected static void assertUsable(Queryable db) {
    assertThat(db.sql("select $1::int", 7).as(Integer.class).one()).isEqualTo(7);
  }

  /** Returns what a call or a joined future throws, after checking its type and state. */
  public static <E extends PgException> E failure(
      Class<E> type, String sqlState, ThrowingCallable call) {
    Throwable thrown = catchThrowable(call);
    Throwable cause = thrown instanceof CompletionException ? thrown.getCause() : thrown;
    assertThat(cause).isInstanceOf(type);
    assertThat(type.cast(cause).sqlState()).as(cause.getMessage()).isEqualTo(sqlState);
    return type.cast(cause);
  }

  public static PgException failure(String sqlState, ThrowingCallable call) {
    return failure(PgException.class, sqlState, call);
  }

  public static void eventually(Callable<Boolean> condition) {
    Awaitility.await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(2))
        .atMost(Duration.ofSeconds(20))
        .until(condition);
  }

  /** A call on a virtual thread of its own. */
  public record Task<T>(Thread thread, CompletableFuture<T> result) {
    public T join() {
      return result.join();
    }

    public void awaitParked() {
      eventually(
          () ->
              thread.getState() == Thread.State.WAITING
                  || thread.getState() == Thread.State.TIMED_WAITING);
    }
  }

  public static <T> Task<T> fork(Callable<T> call) {
    CompletableFuture<T> result = new CompletableFuture<>();
    Runnable run =
        () -> {
          try {
            result.complete(call.call());
          } catch (Throwable thrown) {
            result.completeExceptionally(thrown);
          }
        };
    return new Task<>(Thread.startVirtualThread(run), result);
  }

  /** Runs {@code work} on so many virtual threads, and waits for them all. */
  public static void inParallel(int threads, IntConsumer work) {
    IntStream.range(0, threads)
        .mapToObj(
            i ->
                fork(
                    () -> {
                      work.accept(i);
                      return i;
                    }))
        .toList()
        .forEach(Task::join);
  }

  /** Returns the type bytes of the messages in what a client sent after its login. */
  public static String messageTypes(byte[] sent) {
    StringBuilder types = new StringBuilder();
    for (var bytes = ByteBuffer.wrap(sent); bytes.remaining() >= 5; ) {
      types.append((char) bytes.get());
      bytes.position(Math.min(sent.length, bytes.position() + bytes.getInt(bytes.position())));
    }
    return types.toString();
  }

  /** Returns such types between those of a BEGIN, and those of a COMMIT and a Sync. */
  public static String inBlock(String types) {
    return "PBE" + types + "PBES";
  }
}
