package io.pgwire;

import org.jspecify.annotations.Nullable;

/**
 * The work of {@link PgPool#withLock}, for you to implement.
 *
 * @param <T> its result
 * @param <E> the checked exception that it may throw
 */
@FunctionalInterface
public interface LockedWork<T extends @Nullable Object, E extends Exception> {
  /**
   * Does the work, and ends soon if its thread is interrupted. {@code connection} holds the lock.
   */
  T run(PgConnection connection) throws E;
}
