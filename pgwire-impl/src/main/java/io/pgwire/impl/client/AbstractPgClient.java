package io.pgwire.impl.client;

import static io.pgwire.SqlState.DEADLOCK_DETECTED;
import static io.pgwire.SqlState.IN_FAILED_SQL_TRANSACTION;
import static io.pgwire.SqlState.SERIALIZATION_FAILURE;

import io.pgwire.ChannelEvent;
import io.pgwire.ParameterChange;
import io.pgwire.PgClient;
import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.Registration;
import io.pgwire.ServerMessage;
import io.pgwire.Subscription;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import io.pgwire.TransactionWork;
import io.pgwire.impl.cache.SchemaCache;
import io.pgwire.impl.connection.ClientSettings;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.engine.TransactionBlock;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.observe.ListenerRegistry;
import io.pgwire.impl.observe.Log;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What a connection and a pool implement alike: transactions, their retries, and listeners. */
public abstract class AbstractPgClient extends AbstractQueryable implements PgClient {
  /** The purpose of a transaction's claim. */
  protected static final String TRANSACTION = "a transaction";

  private static final int MAX_CAUSES = 10;

  protected final ListenerRegistry listeners = new ListenerRegistry();

  protected AbstractPgClient(ClientSettings settings, SchemaCache schema) {
    super(settings, schema);
  }

  @Override
  public final Transaction begin(TransactionOptions options) {
    TopLevelTransaction transaction = open(options, null);
    transaction.guardAgainstLeak();
    return transaction;
  }

  @Override
  public final <T extends @Nullable Object> T transaction(
      TransactionOptions options, Function<? super Transaction, ? extends T> work) {
    return this.<T, RuntimeException>runWithRetries(options, work::apply);
  }

  @Override
  public final <E extends Exception> void runInTransaction(
      TransactionOptions options, TransactionWork<E> work) throws E {
    this.<@Nullable Object, E>runWithRetries(
        options,
        transaction -> {
          transaction.chains.followToTheEnd();
          work.run(transaction);
          WorkResult.awaitChains(transaction);
          return transaction.lastQueryIfIdle();
        });
  }

  private interface Work<T extends @Nullable Object, E extends Exception> {
    T run(TopLevelTransaction transaction) throws E;
  }

  private <T extends @Nullable Object, E extends Exception> T runWithRetries(
      TransactionOptions options, Work<T, E> work) throws E {
    for (int failures = 1; ; failures++) {
      TopLevelTransaction transaction = open(options, Thread.currentThread());
      try (transaction) {
        return runAndCommit(work, transaction);
      } catch (Exception failure) {
        if (failures > options.retries()
            || transaction.hasCommitted()
            || !mayPassWhenRepeated(failure, transaction)
            || !pause(failures)) {
          throw failure;
        }
      }
    }
  }

  private static <T extends @Nullable Object, E extends Exception> T runAndCommit(
      Work<T, E> work, TopLevelTransaction transaction) throws E {
    T result;
    try {
      result = work.run(transaction);
      if (!transaction.hasEnded()) {
        WorkResult.awaitAndCheck(result, transaction);
      }
    } catch (Throwable failure) {
      transaction.outcome.noteFailedWork();
      throw failure;
    }
    if (transaction.hasEnded()) {
      transaction.outcome.checkEndedAsMeant();
    } else {
      transaction.commit();
    }
    return result;
  }

  @Override
  public final Registration listen(Consumer<? super ChannelEvent> listener, String... channels) {
    Objects.requireNonNull(listener, "listener");
    Subscription subscription = listen(channels);
    Thread.ofVirtual().name("pgwire-listener").start(() -> deliver(subscription, listener));
    return subscription::close;
  }

  @Override
  public final Registration onNotice(Consumer<? super ServerMessage> listener) {
    return listeners.onNotice(listener);
  }

  @Override
  public final Registration onParameterChange(Consumer<? super ParameterChange> listener) {
    return listeners.onParameterChange(listener);
  }

  private static void deliver(Subscription subscription, Consumer<? super ChannelEvent> listener) {
    try (subscription) {
      subscription.forEach(event -> ListenerRegistry.call(listener, event));
    } catch (PgException lost) {
      Log.thrown("waiting for notifications", lost);
    }
  }

  /**
   * Whether the server rolled back for a serialization failure, a deadlock or a stale statement.
   */
  private static boolean mayPassWhenRepeated(Throwable failure, TopLevelTransaction transaction) {
    Throwable cause = failure;
    for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
      // 25P02 only repeats that an earlier statement has failed, which is its cause.
      if (cause instanceof PgServerException refusal
          && !refusal.sqlState().equals(IN_FAILED_SQL_TRANSACTION)) {
        // A standby ends the whole session with 40001 when it conflicts with recovery.
        return refusal.sqlState().equals(SERIALIZATION_FAILURE)
            || transaction.access.changes().wasStale(refusal.serverMessage())
            || (refusal.sqlState().equals(DEADLOCK_DETECTED)
                && refusal.serverMessage().severity().equals("ERROR"));
      }
    }
    return false;
  }

  private static boolean pause(int failures) {
    try {
      Thread.sleep(Backoff.TRANSACTION.after(failures));
      return true;
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  /** Takes the thread whose work the transaction ends with, if there is one. */
  @NotInlined
  private TopLevelTransaction open(TransactionOptions options, @Nullable Thread keeper) {
    StringBuilder begin = new StringBuilder("BEGIN");
    options
        .isolation()
        .ifPresent(
            level -> begin.append(" ISOLATION LEVEL ").append(level.name().replace('_', ' ')));
    options.readOnly().ifPresent(readOnly -> begin.append(readOnly ? " READ ONLY" : " READ WRITE"));
    String command = begin.toString();
    return new TopLevelTransaction(
        this,
        () -> {
          ConnectionAccess access = claim(TRANSACTION, new TransactionBlock(command), deadline());
          access.setKeeper(keeper);
          return access;
        });
  }
}
