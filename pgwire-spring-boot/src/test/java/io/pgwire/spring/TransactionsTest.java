package io.pgwire.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import io.pgwire.PgPool;
import io.pgwire.PgServerException;
import io.pgwire.PgTimeoutException;
import io.pgwire.Pipeline;
import io.pgwire.Query;
import io.pgwire.Row;
import io.pgwire.TableCopy;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import javax.sql.DataSource;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.TransactionTimedOutException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.annotation.Propagation;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

class TransactionsTest extends SpringTest {
  static class Methods {
    @Transactional
    public void required(Runnable work) {
      work.run();
    }

    @Transactional(propagation = Propagation.REQUIRES_NEW)
    public void requiresNew(Runnable work) {
      work.run();
    }

    @Transactional(propagation = Propagation.NESTED)
    public void nested(Runnable work) {
      work.run();
    }

    @Transactional(propagation = Propagation.NOT_SUPPORTED)
    public void notSupported(Runnable work) {
      work.run();
    }

    @Transactional(
        readOnly = true,
        isolation = org.springframework.transaction.annotation.Isolation.SERIALIZABLE)
    public void report(Runnable work) {
      work.run();
    }

    @Transactional(timeout = 1)
    public void hurried(Runnable work) {
      work.run();
    }

    @Transactional("pgwireTransactionManager")
    public void ofPgwire(Runnable work) {
      work.run();
    }
  }

  static class OwnJdbcManager {
    @Bean
    JdbcTransactionManager transactionManager(DataSource dataSource) {
      return new JdbcTransactionManager(dataSource);
    }
  }

  private Methods methods;

  private void start(Class<?>... more) {
    start(Stream.<Class<?>>concat(Stream.of(Methods.class), Stream.of(more)).toList());
    methods = context.getBean(Methods.class);
  }

  private static void assertFails(Class<? extends Throwable> type, ThrowingCallable call) {
    assertThatThrownBy(call).isInstanceOf(type);
  }

  @Test
  void aMethodCommitsOrRollsBackEveryKindOfCall() {
    start();
    Query<Row> kept = db.sql("insert into t values (1)");
    TableCopy copy = db.copyInto("t");
    Runnable writes =
        () -> {
          kept.execute();
          copy.from(List.of(List.of(2)));
          db.batch("insert into t values ($1)", List.of(List.of(3)));
          db.script("insert into t values (4)");
          db.sql("insert into t values (5)").async().execute().join();
          Pipeline pipeline = db.pipeline();
          pipeline.add(db.sql("insert into t values (6)"));
          pipeline.run();
          db.withTimeout(Duration.ofMinutes(1)).sql("insert into t values (7)").execute();
        };
    assertFails(
        ArithmeticException.class,
        () ->
            methods.required(
                () -> {
                  writes.run();
                  fail();
                }));
    assertThat(ids()).isEmpty();
    methods.required(writes);
    assertThat(ids()).hasSize(7);
    assertThat(context.getBean(PgPool.class).stats().exclusive()).isZero();
  }

  @Test
  void aFailedInnerMethodDoomsTheTransactionThatItJoined() {
    start();
    assertFails(
        UnexpectedRollbackException.class,
        () ->
            methods.required(
                () -> {
                  insert(1);
                  assertFails(ArithmeticException.class, () -> methods.required(SpringTest::fail));
                }));
    assertThat(ids()).isEmpty();
  }

  @Test
  void aCaughtSqlErrorIsNoCommit() {
    start();
    assertFails(
        UnexpectedRollbackException.class,
        () ->
            methods.required(
                () -> {
                  insert(1);
                  assertFails(PgServerException.class, () -> insert(1));
                }));
    assertThat(ids()).isEmpty();
  }

  @Test
  void requiresNewAndNotSupportedOutliveTheOuterRollback() {
    start();
    assertFails(
        ArithmeticException.class,
        () ->
            methods.required(
                () -> {
                  insert(1);
                  methods.requiresNew(() -> insert(2));
                  methods.notSupported(() -> insert(3));
                  insert(4);
                  fail();
                }));
    assertThat(ids()).containsExactly(2, 3);
  }

  @Test
  void nestedRollsBackAlone() {
    start();
    methods.required(
        () -> {
          methods.nested(() -> insert(1));
          assertFails(
              PgServerException.class,
              () ->
                  methods.nested(
                      () -> {
                        insert(2);
                        methods.required(() -> insert(1));
                      }));
          insert(3);
        });
    assertThat(ids()).containsExactly(1, 3);
  }

  @Test
  void isolationAndReadOnlyReachTheServer() {
    start();
    methods.report(
        () ->
            assertThat(
                    db.sql(
                            "select current_setting('transaction_isolation') || current_setting('transaction_read_only')")
                        .one()
                        .getString(0))
                .isEqualTo("serializableon"));
  }

  @Test
  void theTimeoutStopsAStatementAndRefusesLaterOnes() {
    start();
    assertFails(
        TransactionTimedOutException.class,
        () ->
            methods.hurried(
                () -> {
                  insert(1);
                  assertFails(
                      PgTimeoutException.class, () -> db.sql("select pg_sleep(60)").execute());
                  await()
                      .pollInSameThread()
                      .until(
                          () ->
                              catchThrowable(() -> insert(2))
                                  instanceof TransactionTimedOutException);
                  insert(2);
                }));
    assertThat(ids()).isEmpty();
  }

  @Test
  void aCallbackAfterTheCommitRunsOutsideIt() {
    start();
    methods.required(
        () ->
            TransactionSynchronizationManager.registerSynchronization(
                new TransactionSynchronization() {
                  @Override
                  public void afterCommit() {
                    methods.required(() -> insert(1));
                    insert(2);
                  }
                }));
    assertThat(ids()).containsExactly(1, 2);
  }

  @Test
  void thePoolRefusesToEscapeATransaction() {
    start();
    PgPool pool = context.getBean(PgPool.class);
    Query<Row> kept = pool.sql("insert into t values (1)");
    Pipeline early = db.pipeline();
    early.add(kept);
    methods.required(
        () -> {
          for (ThrowingCallable escape :
              List.<ThrowingCallable>of(
                  kept::execute,
                  early::run,
                  pool::begin,
                  pool::borrow,
                  () -> pool.runInTransaction(tx -> {}))) {
            assertFails(IllegalTransactionStateException.class, escape);
          }
        });
    assertThat(kept.execute()).isOne();
  }

  @Test
  void theQueryableJoinsATransactionOfThePoolsOwn() {
    start();
    assertFails(
        ArithmeticException.class,
        () ->
            context
                .getBean(PgPool.class)
                .runInTransaction(
                    tx -> {
                      insert(1);
                      assertFails(
                          IllegalTransactionStateException.class,
                          () -> methods.required(() -> insert(2)));
                      fail();
                    }));
    assertThat(ids()).isEmpty();
  }

  @Test
  void jdbcIsRefusedInsideOurTransactionAndWorksOutside() {
    start();
    JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
    methods.required(
        () -> {
          methods.notSupported(() -> jdbc.update("insert into t values (1)"));
          assertThatThrownBy(() -> jdbc.update("insert into t values (2)"))
              .hasStackTraceContaining("JDBC cannot join");
        });
    jdbc.update("insert into t values (3)");
    assertThat(ids()).containsExactly(1, 3);
  }

  @Test
  void anApplicationsJdbcManagerStaysTheDefaultAndWeRefuseToRunInIt() {
    start(OwnJdbcManager.class);
    JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
    assertFails(
        IllegalTransactionStateException.class,
        () ->
            methods.required(
                () -> {
                  jdbc.update("insert into t values (1)");
                  insert(2);
                }));
    assertThat(ids()).isEmpty();
  }

  @Test
  void theTwoManagersNestEitherWay() {
    start(OwnJdbcManager.class);
    JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
    methods.ofPgwire(
        () -> {
          methods.required(() -> jdbc.update("insert into t values (1)"));
          insert(2);
        });
    methods.required(
        () -> {
          methods.ofPgwire(() -> insert(3));
          jdbc.update("insert into t values (4)");
        });
    assertThat(ids()).containsExactly(1, 2, 3, 4);
  }

  @Test
  void anInnerTransactionsRollbackCannotMissTheOtherKindsWrite() {
    start(OwnJdbcManager.class);
    JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
    methods.ofPgwire(
        () ->
            assertFails(
                IllegalTransactionStateException.class, () -> methods.required(() -> insert(1))));
    methods.required(
        () -> {
          assertThatThrownBy(() -> methods.ofPgwire(() -> jdbc.update("insert into t values (2)")))
              .hasStackTraceContaining("JDBC cannot join");
          methods.ofPgwire(
              () -> methods.requiresNew(() -> jdbc.update("insert into t values (3)")));
          jdbc.update("insert into t values (4)");
        });
    assertThat(ids()).containsExactly(3, 4);
  }

  @Test
  void transactionsInCallbacksAreGuardedAndLeaveJdbcAsItWas() {
    start(OwnJdbcManager.class);
    List<Throwable> refusals = new ArrayList<>();
    AtomicInteger next = new AtomicInteger();
    Runnable callback =
        () -> {
          methods.ofPgwire(() -> insert(next.incrementAndGet()));
          refusals.add(catchThrowable(() -> methods.required(() -> insert(9))));
          insert(next.incrementAndGet());
        };
    methods.ofPgwire(
        () ->
            TransactionSynchronizationManager.registerSynchronization(
                new TransactionSynchronization() {
                  @Override
                  public void afterCommit() {
                    callback.run();
                  }

                  @Override
                  public void afterCompletion(int status) {
                    callback.run();
                  }
                }));
    context.getBean(JdbcTemplate.class).update("insert into t values (5)");
    assertThat(refusals)
        .hasSize(2)
        .hasOnlyElementsOfType(IllegalTransactionStateException.class)
        .doesNotContainNull();
    assertThat(ids()).containsExactly(1, 2, 3, 4, 5);
  }

  @Test
  void aRollbackWarnsOfWhatTheOtherManagerHasCommittedInside(CapturedOutput log) {
    start(OwnJdbcManager.class);
    PgPool pool = context.getBean(PgPool.class);
    Runnable ofJdbc = () -> methods.required(() -> {});
    LongSupplier warnings =
        () -> log.getAll().lines().filter(line -> line.contains("had committed inside")).count();

    methods.ofPgwire(ofJdbc);
    assertFails(
        ArithmeticException.class,
        () ->
            methods.ofPgwire(
                () -> {
                  methods.report(() -> {});
                  fail();
                }));
    assertThat(warnings.getAsLong()).isZero();

    List<ThrowingCallable> mixed =
        List.of(
            () ->
                methods.ofPgwire(
                    () -> {
                      ofJdbc.run();
                      fail();
                    }),
            () ->
                methods.required(
                    () -> {
                      methods.ofPgwire(() -> insert(1));
                      fail();
                    }),
            () ->
                pool.runInTransaction(
                    tx -> {
                      ofJdbc.run();
                      fail();
                    }));
    mixed.forEach(call -> assertFails(ArithmeticException.class, call));

    assertThat(warnings.getAsLong()).isEqualTo(mixed.size());
    assertThat(log).contains("Methods.required", "Methods.ofPgwire");
  }

  @Test
  void theAdviceInsideThePoolsTransactionCanBeFollowed() {
    start();
    PgPool pool = context.getBean(PgPool.class);

    assertThatThrownBy(() -> pool.runInTransaction(tx -> pool.script("select 1")))
        .hasMessageContaining("inject Queryable")
        .hasMessageNotContaining("NOT_SUPPORTED");
  }
}
