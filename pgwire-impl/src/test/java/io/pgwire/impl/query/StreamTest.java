package io.pgwire.impl.query;

import static io.pgwire.impl.sql.Sql.Trait.WRITES;
import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.PgConnection;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Queryable;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.TransactionStatus;
import io.pgwire.fixtures.Proxy;
import io.pgwire.impl.sql.Sql;
import io.pgwire.impl.testing.DatabaseTest;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StreamTest extends DatabaseTest {
  /** Its first 100 rows come at once, and the next waits at the gate. */
  private static final String STALLS =
      "select i, case when i > 100 then pg_advisory_xact_lock_shared(1) end"
          + " from generate_series(1, 200) i";

  private static Stream<Integer> series(Queryable source, int count) {
    return source.sql("select generate_series(1, $1)", count).as(Integer.class).stream();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 31, 32, 33, 160, 100_000})
  void everyRowArrivesInOrderAndTheConnectionIsFreeAfterTheLast(int count) {
    List<Integer> expected = IntStream.rangeClosed(1, count).boxed().toList();
    assertThat(series(db, count).toList()).isEqualTo(expected);
    assertThat(db.transactionStatus()).isEqualTo(TransactionStatus.IDLE);
    assertThat(db.<List<Integer>>transaction(tx -> series(tx, count).toList())).isEqualTo(expected);
  }

  @Test
  void theNextRowsAreFetchedBeforeTheyAreAskedFor() {
    Proxy proxy = proxy();
    PgConnection watched = connect(proxy, "");
    proxy.record();
    try (Stream<Integer> rows = series(watched, 1000)) {
      assertThat(rows.iterator().next()).isEqualTo(1);
      eventually(() -> messageTypes(proxy.sent(0)).endsWith("BDES" + "ES"));
    }
  }

  @Test
  void aBadStatementFailsAtOnceAndALateErrorAfterTheRowsBeforeIt() {
    failure("42601", () -> db.sql("selec").stream());
    List<Row> seen = new ArrayList<>();
    String sql = "select 1 / (1000 - i) from generate_series(1, 2000) i";
    failure("22012", () -> db.sql(sql).stream().forEach(seen::add));
    assertThat(seen).hasSize(999);
    assertUsable(db);
  }

  @Test
  void theOwnersNestedCallFailsAtOnce() {
    try (Stream<Integer> rows = series(db, 100_000_000)) {
      assertThat(rows.iterator().next()).isEqualTo(1);
      assertThat(failure("55006", () -> db.sql("select 1").one())).hasMessageContaining("a stream");
    }
    assertUsable(db);
  }

  @Test
  void otherThreadsWaitUntilTheStreamIsClosed() {
    Task<Long> stranger;
    try (Stream<Integer> rows = series(db, 100_000_000)) {
      assertThat(rows.iterator().next()).isEqualTo(1);
      stranger = fork(() -> db.sql("select 1").execute());
      stranger.awaitParked();
    }
    assertThat(stranger.join()).isEqualTo(1);
  }

  @Test
  void aBatchThatReadsAStreamOfItsOwnTransactionIsToldTheCure() {
    try (Transaction tx = db.begin();
        Stream<Integer> rows = series(tx, 1000)) {
      Iterable<List<Integer>> batch = () -> rows.map(List::of).iterator();
      assertThat(failure("55006", () -> tx.batch("select $1::int", batch)))
          .hasMessageContaining("from a list()");
    }
  }

  @Test
  void insideATransactionStatementsAndOtherStreamsRunInBetween() {
    String growing = "select repeat('x', 50000 * (i > 200)::int) from generate_series(1, 700) i";
    try (Transaction tx = db.begin();
        Stream<String> first = tx.sql(growing).as(String.class).stream();
        Stream<Integer> second = series(tx, 700)) {
      Iterator<Integer> numbers = second.iterator();
      first.forEach(
          text -> {
            assertThat(text).hasSize(numbers.next() > 200 ? 50_000 : 0);
            assertUsable(tx);
          });
      assertThat(numbers.hasNext()).isFalse();
      assertThat(tx.sql("select from pg_cursors where name <> ''").list()).isEmpty();
    }
  }

  @Test
  void closingEarlyCancelsAFetchThatIsStuck() {
    closeGate();
    try (Stream<Row> rows = db.sql(STALLS).stream()) {
      assertThat(rows.iterator().next().getInt(0)).isEqualTo(1);
      awaitBlocked(1);
    }
    assertUsable(db);
    awaitBlocked(0);
  }

  @Test
  void closingEarlyLeavesATransactionUnharmed() {
    db.script("create table t(id int)");
    try (Transaction tx = db.begin()) {
      tx.sql("insert into t values (1)").execute();
      try (Stream<Integer> rows = series(tx, 100_000_000)) {
        assertThat(rows.limit(500).count()).isEqualTo(500);
      }
      tx.commit();
    }
    assertThat(ids()).containsExactly(1);
  }

  @Test
  void aWriteCommitsInFullWhenClosedEarlyOrThrowsIfItCannot() {
    db.script("create table t(id int unique deferrable initially deferred)");
    var insert = db.sql("insert into t select generate_series(1, 5000) returning id");
    try (Stream<Row> rows = insert.stream()) {
      assertThat(rows.findFirst()).isPresent();
    }
    assertThat(ids()).hasSize(5000);
    failure("23505", () -> insert.stream().close());
    failure("23505", () -> insert.stream().toList());
    failure("23505", () -> db.sql("insert into t values (1) returning id").stream().findFirst());
    assertThat(ids()).hasSize(5000);
  }

  @Test
  void aTimeoutLimitsEachWaitAndStopsTheStatement() {
    closeGate();
    try (Stream<Row> rows = db.sql(STALLS).timeout(Duration.ofMillis(300)).stream()) {
      failure(PgTimeoutException.class, "57014", rows::toList);
    }
    assertUsable(db);
    awaitBlocked(0);
  }

  @Test
  void aStreamThatOutlivesItsTransactionOrConnectionNeverEndsQuietly() {
    Stream<Integer> outlives = db.transaction(tx -> series(tx, 1_000_000));
    failure("25000", outlives::toList);
    Stream<Integer> cut = series(db, 1_000_000);
    terminate(db.processId());
    eventually(() -> !db.isOpen());
    failure("57P01", cut::toList);
  }

  @Test
  void aStreamSurvivesAnotherSessionsMigration() {
    db.script("create table t as select 1 id");
    assertThat(db.sql("table t").stream().toList().getFirst().columns()).hasSize(1);
    other.script("alter table t add more int");
    assertThat(db.sql("table t").stream().toList().getFirst().columns()).hasSize(2);
  }

  @Test
  void aStreamThatBreaksOffNeverClaimsThatItsStatementDidNotRun() {
    db.script("create table t(id int)");
    Stream<Row> rows =
        db.transaction(
            tx -> tx.sql("insert into t select generate_series(1, 1000) returning id").stream());
    failure(PgOutcomeUnknownException.class, "25000", rows::toList);
    assertThat(ids()).hasSize(1000);
  }

  @Test
  void aStreamThatOutlivesARollbackNeverClaimsThatItsWritesStand() {
    db.script("create table t(id int)");
    Stream<Row> rows;
    try (Transaction tx = db.begin()) {
      rows = tx.sql("insert into t select generate_series(1, 1000) returning id").stream();
    }
    assertThat(failure("25000", rows::toList))
        .hasMessageEndingWith("its writes share its transaction's fate");
    assertThat(ids()).isEmpty();
  }

  @Test
  void aWriteIsRecognisedWhereverItStands() {
    assertThat(Sql.scan("with r as (select) cycle n set c using p insert", true).has(WRITES))
        .isTrue();
    assertThat(Sql.scan("select for update for no key update", true).has(WRITES)).isFalse();
  }

  @Test
  void rowsThatANestedCallForcesInAreBounded() {
    String sql = "select i, repeat('x', 1000000 * (i > 416)::int) from generate_series(1, 600) i";
    try (Transaction tx = db.begin()) {
      failure("54000", () -> tx.sql(sql).stream().forEach(row -> assertUsable(tx)));
      assertUsable(tx);
    }
  }

  @Test
  void largeRowsAreHandedOverBeforeTheirFetchEnds() throws IOException {
    String sql =
        "select repeat('x', 9000), case when i > 2 then pg_advisory_xact_lock_shared(1) end"
            + " from generate_series(1, 3) i";
    closeGate();
    try (InputStream copy = db.copyOut("copy (" + sql + ") to stdout")) {
      assertThat(copy.read()).isEqualTo('x');
    }
    try (Stream<Row> rows = db.sql(sql).stream()) {
      assertThat(rows.findFirst()).isPresent();
    }
  }
}
