package io.pgwire.examples;

import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Optional;
import java.util.function.BiConsumer;

/**
 * A queue of jobs in a table. Workers claim jobs with SKIP LOCKED, and sleep until a NOTIFY. A job
 * is removed in the transaction that does it, so what it writes there happens exactly once.
 */
public final class JobQueue {
  private static final String CHANNEL = "jobs";

  /** Nobody is notified when a worker dies with a job, so the others look now and then. */
  private static final Duration LOOK_ANYWAY = Duration.ofSeconds(5);

  /** A piece of work. */
  public record Job(long id, String payload) {}

  private final PgPool db;

  /** Creates the table if need be. */
  public JobQueue(PgPool db) {
    this.db = db;
    db.script(
        "create table if not exists jobs (id bigserial primary key, payload text, error text)");
  }

  /** Adds a job. In a transaction, workers see it and wake when that commits. */
  public void add(Queryable target, String payload) {
    target
        .sql(
            "with job as (insert into jobs(payload) values ($1)) select pg_notify($2, '')",
            payload,
            CHANNEL)
        .execute();
  }

  /** Does jobs until this thread is interrupted. Any number of threads and processes may. */
  public void work(BiConsumer<Transaction, Job> handler) {
    try (Subscription wakeUps = db.listen(CHANNEL)) {
      while (!Thread.currentThread().isInterrupted()) {
        try {
          if (!db.transaction(tx -> doOne(tx, handler))) {
            // A notification and a Gap both mean the same here: look again.
            wakeUps.poll(LOOK_ANYWAY);
            while (wakeUps.poll(Duration.ZERO).isPresent()) {}
          }
        } catch (PgException e) {
          if (e.sqlState().equals("08003")) {
            return; // the pool is closed
          }
          System.getLogger("jobs").log(Level.DEBUG, "a job will be tried again", e);
        }
      }
    }
  }

  private static boolean doOne(Transaction tx, BiConsumer<Transaction, Job> handler) {
    Optional<Job> next =
        tx.sql("select * from jobs where error is null order by id limit 1 for update skip locked")
            .as(Job.class)
            .optional();
    next.ifPresent(
        job -> {
          try (Transaction attempt = tx.savepoint()) {
            handler.accept(attempt, job);
            attempt.sql("delete from jobs where id = $1", job.id()).execute();
            attempt.commit();
          } catch (RuntimeException e) {
            tx.sql("update jobs set error = $1 where id = $2", e.toString(), job.id()).execute();
          }
        });
    return next.isPresent();
  }
}
