package io.pgwire.impl.stress;

import static org.assertj.core.api.Assertions.assertThat;

import io.pgwire.Pg;
import io.pgwire.PgClient;
import io.pgwire.PgConnection;
import io.pgwire.PgException;
import io.pgwire.PgNotSentException;
import io.pgwire.PgOutcomeUnknownException;
import io.pgwire.PgPool;
import io.pgwire.PgTimeoutException;
import io.pgwire.Query;
import io.pgwire.Queryable;
import io.pgwire.impl.testing.DatabaseTest;
import io.pgwire.impl.testing.DatabaseTest.Task;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/**
 * One round of one race. The seed fixes what each thread does and how long it dawdles; the
 * scheduler adds the rest. Every call inserts a number of its own, so the table shows whether each
 * caller was told the truth.
 */
final class Race {
  enum Kind {
    SUBMIT_AGAINST_CLOSE,
    CANCEL_AGAINST_COMPLETION,
    LEASE_AGAINST_DRAIN
  }

  private static final int CALLERS = 6;
  private static final int CALLS = 12;
  private static final String INSERT = "insert into t values ($1) returning id";

  private final String url;
  private final Random random;
  private final AtomicInteger ids = new AtomicInteger();
  private final Set<Integer> succeeded = ConcurrentHashMap.newKeySet();
  private final Set<Integer> hadNoEffect = ConcurrentHashMap.newKeySet();
  private final Semaphore begun = new Semaphore(0);

  private Race(String url, long seed) {
    this.url = url;
    this.random = new Random(seed * 0x9e3779b97f4a7c15L); // near seeds start with like numbers
  }

  /** Takes a URL with an application name and an empty schema, and a number of rounds. */
  public static void main(String[] args) throws Exception {
    for (Kind kind : Kind.values()) {
      run(kind, args[0], 1000, Integer.parseInt(args[1]));
    }
    System.out.println("passed");
  }

  static void run(Kind kind, String url, int firstSeed, int rounds) throws Exception {
    try (PgConnection judge = Pg.connect(url)) {
      judge.script("create unlogged table if not exists t (id int)");
      for (int seed = firstSeed; seed < firstSeed + rounds; seed++) {
        try {
          new Race(url, seed).run(kind, judge);
        } catch (Exception | AssertionError e) {
          throw new AssertionError(kind + " failed with seed " + seed + ": " + e, e);
        }
      }
    }
  }

  private void run(Kind kind, PgConnection judge) throws Exception {
    switch (kind) {
      case SUBMIT_AGAINST_CLOSE -> closeUnderCallers(Pg.connect(url + closeTimeout()));
      case CANCEL_AGAINST_COMPLETION -> cancelAtRandom();
      case LEASE_AGAINST_DRAIN -> {
        PgPool pool = Pg.pool(url + closeTimeout() + "&pool_max_conns=2");
        closeUnderCallers(pool);
        DatabaseTest.eventually(() -> pool.stats().connections() + pool.stats().waiting() == 0);
      }
    }
    String others =
        "select count(*) from pg_stat_activity where pid <> pg_backend_pid()"
            + " and application_name = current_setting('application_name')";
    DatabaseTest.eventually(() -> judge.sql(others).as(Long.class).one() == 0);
    List<Integer> rows = judge.sql("delete from t returning id").as(Integer.class).list();
    assertThat(rows).as("nothing runs twice").doesNotHaveDuplicates();
    assertThat(succeeded).as("success means committed").isSubsetOf(rows);
    assertThat(rows).as("no effect means none").noneMatch(hadNoEffect::contains);
  }

  private String closeTimeout() {
    return random.nextBoolean() ? "&close_timeout=5s" : "&close_timeout=1ms";
  }

  private void closeUnderCallers(PgClient db) throws Exception {
    try (db) {
      List<Task<Void>> callers = callers(dice -> useAnyhow(db, dice));
      assertThat(begun.tryAcquire(random.nextInt(CALLERS * CALLS / 2), 20, TimeUnit.SECONDS))
          .isTrue();
      dawdle(random);
      Task<Void> rival = fork(db::close);
      db.close();
      join(List.of(rival));
      join(callers);
      DatabaseTest.failure(PgNotSentException.class, "08003", () -> insert(db, 0).one());
    }
  }

  private void useAnyhow(PgClient db, Random dice) {
    int id = ids.incrementAndGet();
    IntSupplier call =
        switch (dice.nextInt(db instanceof PgPool ? 5 : 4)) {
          case 0 -> () -> insert(db, id).one();
          case 1 -> () -> insert(db, id).async().one().join();
          case 2 -> () -> db.transaction(tx -> insert(tx, id).one());
          case 3 ->
              () -> {
                try (Stream<Integer> rows = insert(db, id).stream()) {
                  return rows.toList().getFirst();
                }
              };
          default ->
              () -> {
                try (PgConnection borrowed = ((PgPool) db).borrow()) {
                  return insert(borrowed, id).one();
                }
              };
        };
    PgException failure = record(id, call);
    if (failure != null) {
      assertThat(failure.sqlState()).as("%s", failure).matches("08...|57014");
    }
  }

  /** Nobody but the call that gave up may notice. */
  private void cancelAtRandom() throws Exception {
    try (PgConnection db = Pg.connect(url)) {
      insert(db, 0).execute();
      Consumer<Random> call = dice -> giveUpOrStandBy(db, dice);
      join(List.of(caller(call))); // a CancelRequest goes out only for a call that is alone
      join(callers(call));
      assertThat(insert(db, -1).one()).isEqualTo(-1);
    }
  }

  private void giveUpOrStandBy(PgConnection db, Random dice) {
    int id = ids.incrementAndGet();
    Query<Integer> query = insert(db, id);
    switch (dice.nextInt(5)) {
      case 0 -> {
        CompletableFuture<Integer> future = query.async().one();
        dawdle(dice);
        if (!future.cancel(true)) {
          assertThat(record(id, future::join)).isNull();
        }
      }
      case 1 -> {
        Task<PgException> task = DatabaseTest.fork(() -> record(id, query::one));
        dawdle(dice);
        task.thread().interrupt();
        assertGaveUpIfFailed(task.join());
      }
      case 2 ->
          assertGaveUpIfFailed(
              record(id, query.timeout(Duration.ofNanos(1000 * dice.nextLong(1, 2000)))::one));
      default -> assertThat(record(id, query::one)).isNull();
    }
  }

  private static void assertGaveUpIfFailed(PgException failure) {
    if (failure != null) {
      assertThat(failure.sqlState()).as("%s", failure).isEqualTo("57014");
    }
  }

  /** Notes what a caller was told, and returns its failure if it had one. */
  private PgException record(int id, IntSupplier call) {
    begun.release();
    try {
      assertThat(call.getAsInt()).as("a caller gets its own answer").isEqualTo(id);
      succeeded.add(id);
      return null;
    } catch (PgException | CompletionException e) {
      if (!((e instanceof CompletionException ? e.getCause() : e) instanceof PgException failure)) {
        throw e;
      }
      if (!(failure instanceof PgOutcomeUnknownException
          || (failure instanceof PgTimeoutException late && late.mayHaveTakenEffect()))) {
        hadNoEffect.add(id);
      }
      return failure;
    }
  }

  private static Query<Integer> insert(Queryable db, int id) {
    return db.sql(INSERT, id).as(Integer.class);
  }

  private List<Task<Void>> callers(Consumer<Random> call) {
    List<Task<Void>> callers = new ArrayList<>();
    while (callers.size() < CALLERS) {
      callers.add(caller(call));
    }
    return callers;
  }

  private Task<Void> caller(Consumer<Random> call) {
    Random dice = new Random(random.nextLong());
    return fork(
        () -> {
          for (int i = 0; i < CALLS; i++) {
            dawdle(dice);
            call.accept(dice);
          }
        });
  }

  private static Task<Void> fork(Runnable work) {
    return DatabaseTest.fork(
        () -> {
          work.run();
          return null;
        });
  }

  /** Every waiter ends. */
  private static void join(List<Task<Void>> tasks) throws Exception {
    for (Task<Void> task : tasks) {
      task.result().get(20, TimeUnit.SECONDS);
    }
  }

  @SuppressWarnings("ThreadPriorityCheck") // on one carrier, a yield is a step of the schedule
  private static void dawdle(Random dice) {
    switch (dice.nextInt(3)) {
      case 0 -> Thread.yield();
      case 1 -> LockSupport.parkNanos(dice.nextInt(500_000));
      default -> {}
    }
  }
}
