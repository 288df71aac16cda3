package io.pgwire.impl.bulk;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgServerException;
import io.pgwire.Pipeline;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.testing.DatabaseTest;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The explicit, atomic forms: batches and pipelines. */
class BatchTest extends DatabaseTest {
  private static final String INSERT = "insert into t values ($1)";

  record Entry(int id) {}

  @BeforeEach
  void createTable() {
    db.script("create table t(id int primary key)");
  }

  private static Iterable<Object> rows(int count, IntFunction<Object> row) {
    return () -> IntStream.range(0, count).mapToObj(row).iterator();
  }

  @Test
  void rowsMayBeRecordsListsOrArrays() {
    assertThat(db.batch(INSERT, List.of(new Entry(1), List.of(2), new Object[] {3}))).isEqualTo(3);
    assertThat(db.batch(INSERT, List.of())).isZero();
    assertThat(ids()).containsExactly(1, 2, 3);
  }

  @Test
  void aBatchOfAnySizeHasOneSync() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    proxy.record();
    assertThat(watched.batch(INSERT, rows(20_000, Entry::new))).isEqualTo(20_000);
    assertThat(messageTypes(proxy.sent(0)).replaceAll("BE|H", "")).isEqualTo("PDS" + "PS");
  }

  @Test
  void aFailedBatchNamesItsEntryAndLeavesNoRow() {
    PgServerException error =
        failure(
            PgServerException.class,
            "23505",
            () -> db.batch(INSERT, rows(10_000, i -> new Entry(i == 9_000 ? 0 : i))));
    assertThat(error.entry()).hasValue(9_000);
    assertThat(error).hasMessageContaining("entry 9000");
    assertThat(ids()).isEmpty();
    assertUsable(db);
  }

  @Test
  void anEndlessBatchStopsAtTheFirstError() {
    failure("23505", () -> db.batch(INSERT, rows(Integer.MAX_VALUE, i -> new Entry(0))));
  }

  @Test
  void aBatchReadsNoFurtherAheadThanItsQueueHolds() {
    AtomicInteger read = new AtomicInteger();
    String kilobyte = "x".repeat(1000);
    closeGate();
    Iterable<Object> endless =
        rows(Integer.MAX_VALUE, i -> List.of(read.incrementAndGet() + kilobyte));
    Task<Long> batch = fork(() -> db.batch(WAIT_AT_GATE + ", $1::text", endless));
    awaitBlocked(1);
    batch.awaitParked();
    assertThat(read).hasValueLessThan(30_000);
    batch.thread().interrupt();
    failure("57014", batch::join);
    assertUsable(db);
  }

  @Test
  void aBadRowOrAFailingSourceUndoesTheRowsAlreadySent() {
    assertThatThrownBy(
            () -> db.batch(INSERT, rows(10_000, i -> List.of(i == 9_000 ? new Object() : i))))
        .isInstanceOf(PgException.class)
        .hasMessageContaining("entry 9000");
    assertThatThrownBy(
            () -> db.batch(INSERT, rows(10_000, i -> new Entry(i + 0 * (1 / (9_000 - i))))))
        .isInstanceOf(ArithmeticException.class);
    assertUsable(db);
    assertThat(ids()).isEmpty();
  }

  @Test
  void aBatchThatBreaksOffFailsItsTransaction() {
    try (Transaction tx = db.begin()) {
      assertThatThrownBy(() -> tx.batch(INSERT, rows(10_000, i -> i < 9_000 ? new Entry(i) : "")))
          .isInstanceOf(PgException.class);
      failure("25P02", tx::commit);
    }
    assertThat(ids()).isEmpty();
  }

  @Test
  void aSourceThatUsesTheConnectionFailsAtOnce() {
    failure(
        "55006", () -> db.batch(INSERT, rows(1, i -> db.sql("select 1").as(Entry.class).one())));
    assertUsable(db);
  }

  @Test
  void aPipelineHasTypedResultsAndOneRoundTripOncePrepared() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    for (int round = 1; round <= 2; round++) {
      proxy.record();
      Pipeline pipeline = watched.pipeline();
      Result<Row> inserted = pipeline.add(watched.sql(INSERT, round));
      Result<Entry> max = pipeline.add(watched.sql("select max(id) id from t").as(Entry.class));
      failure("55000", max::one);
      pipeline.run();
      assertThat(inserted.count()).isEqualTo(1);
      assertThat(max.one()).isEqualTo(new Entry(round));
      assertThat(messageTypes(proxy.sent(0)))
          .isEqualTo(round == 1 ? "PDPDS" + inBlock("PBDEPBDE") : inBlock("DBEBE"));
      failure("55000", pipeline::run);
    }
  }

  @ParameterizedTest
  @CsvSource({"selec 2, 42601", "select 1/0, 22012"})
  void aFailedPipelineNamesItsEntryAndSkipsTheRest(String bad, String state) {
    Pipeline pipeline = db.pipeline();
    pipeline.add(db.sql(INSERT, 1));
    pipeline.add(db.sql(bad));
    Result<Row> third = pipeline.add(db.sql("select 3"));
    PgServerException error = failure(PgServerException.class, state, pipeline::run);
    assertThat(error.entry()).hasValue(1);
    assertThat(error.sql()).contains(bad);
    assertThat(failure(state, third::one)).hasMessageContaining("skipped");
    assertThat(ids()).isEmpty();
    assertThat(db.sql("select 3").one().getInt(0)).isEqualTo(3);
  }

  @Test
  void aLostConnectionIsBlamedOnNoEntry() {
    Pipeline pipeline = db.pipeline();
    pipeline.add(db.sql("select 1"));
    pipeline.add(db.sql("select pg_terminate_backend(pg_backend_pid()), pg_sleep(10)"));
    assertThat(failure(PgOutcomeUnknownException.class, "57P01", pipeline::run))
        .hasMessageNotContaining("entry");
  }
}
