package io.pgwire;

import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What a connection and a pool have in common. */
public interface PgClient extends Queryable, AutoCloseable {
  /** Begins a transaction with the server's default options. */
  default Transaction begin() {
    return begin(TransactionOptions.DEFAULT);
  }

  /**
   * Begins a transaction, which has its connection to itself until it ends. {@code BEGIN} is sent
   * with the first statement.
   */
  Transaction begin(TransactionOptions options);

  /**
   * Runs {@code work} in a transaction that commits if it returns and rolls back if it throws. Join
   * the futures that use the transaction, or return them, as one {@code CompletionStage} or a flat
   * collection: the commit waits for those, and rolls back if one fails.
   *
   * @throws PgException if the work returns a query of the transaction that it never ran, or if
   *     another thread has closed the transaction
   */
  default <T extends @Nullable Object> T transaction(
      Function<? super Transaction, ? extends T> work) {
    return transaction(TransactionOptions.DEFAULT, work);
  }

  /**
   * Runs {@code work} in a transaction that commits if it returns and rolls back if it throws. With
   * {@link TransactionOptions#withRetries retries}, it may run several times.
   */
  <T extends @Nullable Object> T transaction(
      TransactionOptions options, Function<? super Transaction, ? extends T> work);

  /**
   * Like {@link #transaction(Function)}, for work that has no result or throws a checked exception.
   * Join the futures that use the transaction.
   *
   * @throws E what the work threw, after the rollback
   * @throws PgException if the work made a query but ran nothing, as in {@code tx -> tx.sql("delete
   *     ...")}
   */
  default <E extends Exception> void runInTransaction(TransactionWork<E> work) throws E {
    runInTransaction(TransactionOptions.DEFAULT, work);
  }

  /** Like {@link #runInTransaction(TransactionWork)}, with options such as retries. */
  default <E extends Exception> void runInTransaction(
      TransactionOptions options, TransactionWork<E> work) throws E {
    throw new UnsupportedOperationException(getClass().getName() + " has only transaction()");
  }

  /**
   * Subscribes to notifications, and returns once the server listens.
   *
   * @param channels exact, case-sensitive names of 1 to 63 bytes
   */
  Subscription listen(String... channels);

  /**
   * Subscribes like {@link #listen(String...)}, and calls {@code listener} with each event, in
   * order, on a virtual thread of its own. The listener may block, query or throw. If a lone
   * connection is lost, the calls end and a warning is logged; a pool reconnects.
   */
  Registration listen(Consumer<? super ChannelEvent> listener, String... channels);

  /**
   * Calls {@code listener} with each notice and warning of the server, in order, on a virtual
   * thread. The listener may block, query or throw.
   */
  Registration onNotice(Consumer<? super ServerMessage> listener);

  /**
   * Calls {@code listener} each time that the server reports a new value for a parameter, in order,
   * on a virtual thread. The listener may block, query or throw.
   */
  Registration onParameterChange(Consumer<? super ParameterChange> listener);

  /**
   * Refuses new calls, gives those already sent a bounded time to finish, and disconnects. An open
   * transaction rolls back. Closing twice does nothing.
   */
  @Override
  void close();
}
