package io.pgwire.impl.pool;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.Row;
import io.pgwire.Transaction;
import java.io.InputStream;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A transaction ends while another thread's batch or COPY in it waits for the user's code. */
class StuckUploadTest extends PoolTestBase {
  private final Semaphore stuck = new Semaphore(0);
  private final Semaphore resume = new Semaphore(0);

  @AfterEach
  void freeTheSource() {
    resume.release();
  }

  @ParameterizedTest
  @CsvSource({
    "batch, 0",
    "batch, 20000",
    "copyIn, 0",
    "copyIn, 20000",
    "copyInto, 0",
    "copyInto, 20000"
  })
  void closingRollsBackAndFreesThePool(String kind, int rowsBefore) {
    PgPool pool = fullPool(1, "close_timeout=50ms");
    Transaction tx = pool.begin();
    Task<Long> upload = startUpload(tx, kind, rowsBefore);
    tx.close();
    assertRolledBack(pool, upload);
  }

  @ParameterizedTest
  @CsvSource({"batch, 0", "batch, 20000", "copyIn, 20000", "copyInto, 20000"})
  void workThatThrowsRollsBackAtOnceAndKeepsItsConnection(String kind, int rowsBefore) {
    PgConnection own = connect("close_timeout=0");
    AtomicReference<Task<Long>> upload = new AtomicReference<>();
    assertThatThrownBy(
            () ->
                own.runInTransaction(
                    tx -> {
                      upload.set(startUpload(tx, kind, rowsBefore));
                      throw new CancellationException();
                    }))
        .isInstanceOf(CancellationException.class);
    assertRolledBack(own, upload.get());
  }

  @Test
  void aSecondUploadThatWaitsBehindTheFirstEndsToo() {
    PgPool pool = fullPool(1, "close_timeout=50ms");
    Transaction tx = pool.begin();
    Task<Long> first = startUpload(tx, "batch", 0);
    Task<Long> second = fork(() -> tx.batch(INSERT, List.of(List.of(7))));
    second.awaitParked();
    tx.close();
    assertRolledBack(pool, first);
    failure("25000", second::join);
  }

  @Test
  void aCopyOutThatStartsDuringTheRollbackAndIsNotReadKeepsTheConnection() {
    PgConnection own = connect("close_timeout=500ms&cancel_timeout=1h");
    Transaction tx = own.begin();
    closeGate();
    String large =
        "select repeat('x', 1000) from pg_advisory_xact_lock_shared(1), generate_series(1, 50000)";
    Task<List<String>> consumer =
        fork(
            () -> {
              Stream<String> rows = tx.copyOutOf(large, String.class);
              resume.acquireUninterruptibly();
              return rows.toList();
            });
    awaitBlocked(1);
    Task<?> closer = fork(Executors.callable(tx::close));
    closer.awaitParked();
    openGate();
    closer.join();
    assertUsable(own);
    resume.release();
    failure("55000", consumer::join);
  }

  private void assertRolledBack(Queryable client, Task<Long> upload) {
    assertThat(client.sql(INSERT, -1).execute()).isOne(); // the transaction had locked this key
    assertThat(upload.result()).isNotDone();
    resume.release();
    assertThat(failure("25000", upload::join)).hasMessageContaining("ended by the rollback");
    assertUsable(client);
    assertThat(ids()).containsExactly(-1);
  }

  /** Returns once the upload has read so many rows, and waits for one more. */
  @SuppressWarnings("StreamToIterable") // a batch reads any Iterable but a Collection once
  private Task<Long> startUpload(Transaction tx, String kind, int rowsBefore) {
    tx.sql(INSERT, -1).execute();
    Stream<List<Integer>> rows =
        IntStream.rangeClosed(0, rowsBefore)
            .mapToObj(
                id -> {
                  if (id == rowsBefore) {
                    stuck.release();
                    resume.acquireUninterruptibly();
                  }
                  return List.of(id);
                });
    Task<Long> upload =
        fork(
            () ->
                switch (kind) {
                  case "batch" -> tx.batch(INSERT, (Iterable<List<Integer>>) rows::iterator);
                  case "copyIn" -> tx.copyIn("copy t from stdin", asLines(rows.iterator()));
                  default -> tx.copyInto("t").from(rows);
                });
    stuck.acquireUninterruptibly();
    return upload;
  }

  private static InputStream asLines(Iterator<List<Integer>> rows) {
    return new InputStream() {
      @Override
      public int read() {
        throw new UnsupportedOperationException();
      }

      @Override
      public int read(byte[] target, int offset, int length) {
        if (!rows.hasNext()) {
          return -1;
        }
        byte[] line = (rows.next().getFirst() + "\n").getBytes(UTF_8);
        System.arraycopy(line, 0, target, offset, line.length);
        return line.length;
      }
    };
  }

  @Test
  void aRollbackPassesAPausedStreamAndABatchThatWaitsBehindIt() {
    PgPool pool = fullPool(1, "close_timeout=1h&cancel_timeout=1h");
    int backend = pid(pool);
    Transaction tx = pool.begin();
    tx.sql(INSERT, -1).execute();
    try (Stream<Row> paused =
        tx.sql("select repeat('x', 500000) from generate_series(1, 1000)").stream()) {
      Task<Long> batch =
          fork(
              () ->
                  tx.batch(
                      INSERT,
                      () ->
                          Stream.<Object>generate(
                                  () -> {
                                    stuck.release();
                                    resume.acquireUninterruptibly();
                                    return List.of(1);
                                  })
                              .iterator()));
      stuck.acquireUninterruptibly();
      tx.close();
      assertRolledBack(pool, batch);
    }
    assertThat(pid(pool)).isEqualTo(backend);
  }
}
