package io.pgwire.impl.pool;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.Transaction;
import java.io.InputStream;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A transaction ends while another thread's batch or COPY in it waits for its source. */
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
    assertThatThrownBy(second::join).satisfies(StuckUploadTest::isOurs);
  }

  private void assertRolledBack(Queryable client, Task<Long> upload) {
    assertThat(client.sql(INSERT, -1).execute()).isOne(); // the transaction had locked this key
    assertThat(upload.result()).isNotDone();
    resume.release();
    assertThatThrownBy(upload::join).satisfies(StuckUploadTest::isOurs);
    assertUsable(client);
    assertThat(ids()).containsExactly(-1);
  }

  private static void isOurs(Throwable thrown) {
    assertThat(thrown instanceof CompletionException ? thrown.getCause() : thrown)
        .isInstanceOf(PgException.class);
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
}
