package io.pgwire.impl.query;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.pgwire.Pipeline;
import io.pgwire.Queryable;
import io.pgwire.Result;
import io.pgwire.Row;
import io.pgwire.Transaction;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.testing.DatabaseTest;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** A pipeline gives the same whether its statements are new or cached. */
class PipelineSnapshotTest extends DatabaseTest {
  private static final String REPEATABLE = "set default_transaction_isolation = 'repeatable read'";

  @BeforeEach
  void createTable() {
    other.script("create table t(id int); create type pair as (a int, b int)");
  }

  private static Row last(Queryable client, String... statements) {
    Pipeline pipeline = client.pipeline();
    List<Result<Row>> results =
        Stream.of(statements).map(sql -> pipeline.add(client.sql(sql))).toList();
    pipeline.run();
    return results.getLast().one();
  }

  private Row last(boolean inTransaction, String... statements) {
    return inTransaction ? db.transaction(tx -> last(tx, statements)) : last(db, statements);
  }

  static Stream<Arguments> forms() {
    return Stream.of(false, true)
        .flatMap(
            inTransaction ->
                Stream.of("", ", (1, 2)::pair").map(more -> Arguments.of(inTransaction, more)));
  }

  @ParameterizedTest
  @MethodSource("forms")
  void aQueryBehindALockSeesWhatWasCommittedBeforeTheLock(boolean inTransaction, String more) {
    db.script(REPEATABLE);
    for (long rows = 1; rows <= 4; rows++) {
      Task<Row> counted;
      try (Transaction writer = connect("").begin()) {
        writer.sql("insert into t values (1)").execute();
        counted =
            fork(
                () ->
                    last(
                        inTransaction,
                        "lock table t in share mode",
                        "select count(*)" + more + " from t"));
        awaitBlocked(1);
        writer.commit();
      }
      assertThat(counted.join().getLong(0)).isEqualTo(rows);
      if (rows == 2) {
        other.script("alter table t add extra int");
      } // the server then parses it again
    }
  }

  @ParameterizedTest
  @MethodSource("forms")
  void aPipelineMayChooseItsIsolation(boolean inTransaction, String more) {
    for (String set :
        List.of(
            "set transaction isolation level serializable",
            "set local transaction_isolation = 'serializable'")) {
      for (int run = 0; run < 3; run++) {
        assertThat(
                last(inTransaction, set, "select current_setting('transaction_isolation')" + more)
                    .get(0))
            .isEqualTo("serializable");
      }
    }
  }

  @Test
  void aQueryIsReadUnderTheSettingsThatEarlierOnesMade() {
    for (String set :
        List.of(
            "set local datestyle = 'iso, dmy'",
            "select set_config('datestyle', 'iso, dmy', true)")) {
      db.script("deallocate all");
      for (int run = 0; run < 2; run++) {
        assertThat(last(db, set, "select '13/01/2020'::date").get(0))
            .isEqualTo(LocalDate.of(2020, 1, 13));
      }
    }
  }

  @Test
  void setLocalCausesNoWarning() throws InterruptedException {
    BlockingQueue<String> notices = new LinkedBlockingQueue<>();
    db.onNotice(notice -> notices.add(notice.message()));
    for (int run = 0; run < 2; run++) {
      assertThat(
              last(db, "set local app.tenant = 'a'", "select current_setting('app.tenant')").get(0))
          .isEqualTo("a");
    }
    db.script("do $$ begin raise notice 'end'; end $$");
    assertThat(notices.take()).isEqualTo("end");
  }

  @Test
  void aFailedPipelineLeavesNoTransactionForOthersToMeet() {
    inParallel(
        8,
        thread ->
            IntStream.range(0, 50)
                .forEach(
                    run -> {
                      if (thread % 2 == 0) {
                        failure(
                            "22012",
                            () ->
                                last(db, "insert into t values (0)", "select 1 / min(id) from t"));
                      } else {
                        db.sql("insert into t values (1)").execute();
                      }
                    }));
    assertThat(ids()).hasSize(200).containsOnly(1);
    failure("22012", () -> last(db, "insert into t values (0)", "select 1 / min(id) from t"));
    assertThat(db.transactionStatus()).isEqualTo(TransactionStatus.IDLE);
  }

  @Test
  void aProcedureAtItsStartMayStillCommit() {
    assumeTrue(server.majorVersion() >= 11);
    db.script(
        "create procedure p() language plpgsql as $$ begin insert into t values (1); commit; end $$");
    for (int run = 0; run < 2; run++) {
      assertThat(last(db, "call p()", "select count(*) from t").getLong(0)).isEqualTo(run + 1);
    }
  }
}
