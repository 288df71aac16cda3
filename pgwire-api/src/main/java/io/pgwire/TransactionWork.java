package io.pgwire;

/**
 * The work of {@link PgClient#runInTransaction}, for you to implement.
 *
 * @param <E> the checked exception that it may throw
 */
@FunctionalInterface
public interface TransactionWork<E extends Exception> {
  /** Does the work. Its statements go through {@code transaction}. */
  void run(Transaction transaction) throws E;
}
