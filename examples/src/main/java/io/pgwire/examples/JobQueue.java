package io.pgwire.examples;

import io.pgwire.PgException;
import io.pgwire.PgPool;
import io.pgwire.Queryable;
import io.pgwire.SqlState;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;

/**
 * A queue of jobs in a table. Workers claim jobs with SKIP LOCKED, and sleep until a NOTIFY. A job
 * is removed in the transaction that does it, so what it writes there happens exactly once.
 */
public final class JobQueue {
  private static final System.Logger LOG = System.getLogger(JobQueue.class.getName());
  private static final String CHANNEL = "jobs";

  /** Nobody is notified when a worker dies with a job, so the others look now and then. */
  private static final Duration LOOK_ANYWAY = Duration.ofSeconds(5);

  private static final Duration FIRST_PAUSE = Duration.ofMillis(100);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(30);

  /** These say nothing against the job itself, so it stays in the queue. */
  private static final Set<String> CONFLICTS =
      Set.of(SqlState.SERIALIZATION_FAILURE, SqlState.DEADLOCK_DETECTED);

  /** A piece of work. */
  public record Job(long id, String payload) {}

  private final PgPool db;

  /** Uses the table that {@link #install} makes. */
  public JobQueue(PgPool db) {
    this.db = db;
  }

  /** Creates the table. Run it once, as a migration. */
  public static void install(PgPool db) {
    db.script(
        """
        create table jobs (id bigserial primary key, payload text not null, error text);
        create index on jobs (id) where error is null""");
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

  /**
   * Does jobs until this thread is interrupted or the pool is closed. Any number of threads and
   * processes may. A job whose handler throws stays in the table with its error. Any other failure
   * is logged, and followed by a pause that grows while it lasts.
   */
  public void work(BiConsumer<Transaction, Job> handler) throws InterruptedException {
    Duration pause = FIRST_PAUSE;
    while (true) {
      try (Subscription wakeUps = db.listen(CHANNEL)) {
        while (true) {
          boolean found = db.transaction(tx -> doOne(tx, handler));
          pause = FIRST_PAUSE;
          // A notification and a Gap both mean the same here: look again.
          wakeUps.poll(found ? Duration.ZERO : LOOK_ANYWAY);
          while (wakeUps.poll(Duration.ZERO).isPresent()) {}
        }
      } catch (PgException e) {
        if (Thread.interrupted()) {
          throw new InterruptedException();
        } else if (e.sqlState().equals(SqlState.CONNECTION_DOES_NOT_EXIST)) {
          return;
        }
        LOG.log(Level.WARNING, "could not take a job; trying again in " + pause, e);
        Thread.sleep(pause);
        pause = Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE));
      }
    }
  }

  private static boolean doOne(Transaction tx, BiConsumer<Transaction, Job> handler) {
    Job job =
        tx.sql(
                "select id, payload from jobs where error is null order by id limit 1 for update skip locked")
            .as(Job.class)
            .optional()
            .orElse(null);
    if (job == null) {
      return false;
    }
    try (Transaction attempt = tx.savepoint()) {
      handler.accept(attempt, job);
      attempt
          .sql("set constraints all immediate")
          .execute(); // or the commit would fail, and mark no job

      attempt.sql("delete from jobs where id = $1", job.id()).execute();
      attempt.commit();
    } catch (RuntimeException e) {
      if (e instanceof PgException conflict && CONFLICTS.contains(conflict.sqlState())) {
        throw e;
      }
      // If the connection is lost or the thread is interrupted, this fails too, and the job stays.
      String error = e.toString().replaceAll("[\\x00\\p{Cs}]", "?"); // text cannot hold these
      tx.sql("update jobs set error = $1 where id = $2", error, job.id()).execute();
      LOG.log(Level.WARNING, "job " + job.id() + " failed", e);
    }
    return true;
  }
}
