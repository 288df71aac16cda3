package io.pgwire.spring;

import io.pgwire.ChannelEvent;
import io.pgwire.LockedWork;
import io.pgwire.ParameterChange;
import io.pgwire.PgConnection;
import io.pgwire.PgPool;
import io.pgwire.PoolStats;
import io.pgwire.Registration;
import io.pgwire.ServerMessage;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.TransactionWork;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * The PgPool bean. It refuses to run SQL inside a transaction of Spring's, which that would escape.
 */
final class GuardedPool extends ResolvingQueryable implements PgPool {
  private final Database database;

  GuardedPool(Database database) {
    super(database::poolOutsideTransactions, new Translation(false));
    this.database = database;
  }

  @Override
  public PgConnection borrow() {
    return database.poolOutsideTransactions().borrow();
  }

  @Override
  public <T extends @Nullable Object, E extends Exception> T withLock(
      long key, LockedWork<T, E> work) throws E {
    return database.poolOutsideTransactions().withLock(key, work);
  }

  @Override
  public Transaction begin(TransactionOptions options) {
    return database.poolOutsideTransactions().begin(options);
  }

  @Override
  public <T extends @Nullable Object> T transaction(
      TransactionOptions options, Function<? super Transaction, ? extends T> work) {
    PgPool pool = database.poolOutsideTransactions();
    try (Attempts attempts = new Attempts()) {
      T result =
          pool.transaction(
              options,
              transaction -> {
                try (Joining joining = attempts.join(transaction)) {
                  return work.apply(transaction);
                }
              });
      attempts.committed = true;
      return result;
    }
  }

  @Override
  public <E extends Exception> void runInTransaction(
      TransactionOptions options, TransactionWork<E> work) throws E {
    PgPool pool = database.poolOutsideTransactions();
    try (Attempts attempts = new Attempts()) {
      pool.<E>runInTransaction(
          options,
          transaction -> {
            try (Joining joining = attempts.join(transaction)) {
              work.run(transaction);
            }
          });
      attempts.committed = true;
    }
  }

  @Override
  public Subscription listen(String... channels) {
    return database.pool().listen(channels);
  }

  @Override
  public Registration listen(Consumer<? super ChannelEvent> listener, String... channels) {
    return database.pool().listen(listener, channels);
  }

  @Override
  public Registration onNotice(Consumer<? super ServerMessage> listener) {
    return database.pool().onNotice(listener);
  }

  @Override
  public Registration onParameterChange(Consumer<? super ParameterChange> listener) {
    return database.pool().onParameterChange(listener);
  }

  @Override
  public PoolStats stats() {
    return database.pool().stats();
  }

  @Override
  public void close() {
    database.close();
  }

  /** The runs of one transaction's work. Each but the last has rolled back. */
  private final class Attempts implements AutoCloseable {
    private final InnerCommits innerCommits = new InnerCommits();
    boolean committed;

    Joining join(Transaction transaction) {
      innerCommits.rolledBackTo(0);
      return new Joining(new TransactionHolder(transaction, null, innerCommits));
    }

    @Override
    public void close() {
      if (!committed) {
        innerCommits.rolledBackTo(0);
      }
    }
  }

  /** While it is open, the Queryable bean joins a transaction of the pool's own. */
  private final class Joining implements AutoCloseable {
    private final @Nullable Object endedBefore =
        TransactionSynchronizationManager.unbindResourceIfPossible(database);

    Joining(TransactionHolder holder) {
      TransactionSynchronizationManager.bindResource(database, holder);
    }

    @Override
    public void close() {
      TransactionSynchronizationManager.unbindResource(database);
      if (endedBefore != null) {
        TransactionSynchronizationManager.bindResource(database, endedBefore);
      }
    }
  }
}
