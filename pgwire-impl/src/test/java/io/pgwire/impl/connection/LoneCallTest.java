package io.pgwire.impl.connection;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.impl.testing.TlsServer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A call that has its connection alone uses the socket itself, with and without TLS. */
class LoneCallTest extends DatabaseTest {
  private PgConnection connect(boolean tls) {
    return tls ? closing(Pg.connect(TlsServer.options("sslmode=require"))) : db;
  }

  private static Thread.Builder threads(boolean virtual) {
    return virtual ? Thread.ofVirtual() : Thread.ofPlatform().daemon();
  }

  @ParameterizedTest
  @CsvSource({"false, false", "false, true", "true, false", "true, true"})
  void aStormOfInterruptsNeverCostsTheConnection(boolean tls, boolean virtual) {
    PgConnection own = connect(tls);
    AtomicInteger answered = new AtomicInteger();
    AtomicInteger interrupted = new AtomicInteger();
    FutureTask<Boolean> calls =
        new FutureTask<>(
            () -> {
              for (int n = 0; answered.get() < 500 || interrupted.get() < 200; n++) {
                try {
                  assertThat(own.sql("select $1::int", n).one().getInt(0)).isEqualTo(n);
                  answered.incrementAndGet();
                } catch (PgException stopped) {
                  assertThat(stopped.sqlState()).isEqualTo("57014");
                  assertThat(Thread.interrupted()).isTrue();
                  interrupted.incrementAndGet();
                }
              }
              return true;
            });
    Thread caller = threads(virtual).start(calls);
    Random random = new Random(1);
    while (!calls.isDone()) {
      LockSupport.parkNanos(random.nextInt(1_000_000));
      caller.interrupt();
    }
    assertThat(calls.resultNow()).isTrue();
    assertUsable(own);
  }

  @Test
  void aPlatformThreadWaitsOnTheSocketUntilASecondCallComes() throws Exception {
    db.sql(WAIT_AT_GATE).execute();
    // After a rest the connection's own thread has the socket, and takes the next call.
    for (boolean waitedOnSocket = false; !waitedOnSocket; ) {
      closeGate();
      assertUsable(db);
      FutureTask<Long> first = new FutureTask<>(() -> db.sql(WAIT_AT_GATE).execute());
      Thread caller = threads(false).start(first);
      awaitBlocked(1);
      waitedOnSocket = isOnSocket(caller);
      Task<Long> second = fork(() -> db.sql("select $1::int", 1).execute());
      eventually(() -> !isOnSocket(caller));
      openGate();
      assertThat(first.get() + second.join()).isEqualTo(2);
    }
  }

  private static boolean isOnSocket(Thread thread) {
    return Arrays.stream(thread.getStackTrace())
        .anyMatch(frame -> frame.getClassName().endsWith(".Readiness"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aValueThatExceedsTheSocketsBuffersGoesThereAndBack(boolean tls) {
    byte[] value = new byte[24 << 20];
    new Random(1).nextBytes(value);
    PgConnection own = connect(tls);
    for (int run = 0; run < 2; run++) {
      assertThat(
              Arrays.mismatch(
                  own.sql("select $1::bytea", (Object) value).as(byte[].class).one(), value))
          .isEqualTo(-1);
    }
  }

  @Test
  void blockedVirtualThreadsNeedNoPlatformThreadEach() {
    int sessions = 40;
    List<PgConnection> all =
        Stream.generate(() -> connect("io_threads=virtual")).limit(sessions).toList();
    closeGate();
    List<Task<Long>> calls =
        all.stream().map(own -> fork(() -> own.sql(WAIT_AT_GATE).execute())).toList();
    awaitBlocked(sessions);
    eventually(
        () ->
            calls.stream().allMatch(call -> call.thread().getState() == Thread.State.WAITING)
                && Thread.getAllStackTraces().keySet().stream()
                        .filter(
                            thread ->
                                thread.getName().startsWith("ForkJoinPool")
                                    && thread.getState() == Thread.State.RUNNABLE)
                        .count()
                    < sessions / 4);
    openGate();
    assertThat(calls).allMatch(call -> call.join() == 1);
  }
}
