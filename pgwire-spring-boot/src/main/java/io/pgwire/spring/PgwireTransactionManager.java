package io.pgwire.spring;

import static java.util.Objects.requireNonNull;

import io.pgwire.Isolation;
import io.pgwire.PgException;
import io.pgwire.SqlState;
import io.pgwire.Transaction;
import io.pgwire.TransactionOptions;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.transaction.CannotCreateTransactionException;
import org.springframework.transaction.IllegalTransactionStateException;
import org.springframework.transaction.SavepointManager;
import org.springframework.transaction.TransactionDefinition;
import org.springframework.transaction.TransactionSystemException;
import org.springframework.transaction.UnexpectedRollbackException;
import org.springframework.transaction.support.AbstractPlatformTransactionManager;
import org.springframework.transaction.support.DefaultTransactionStatus;
import org.springframework.transaction.support.SmartTransactionObject;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Runs Spring's transactions on a pool. Each thread's own is bound to it under the {@link
 * Database}.
 */
final class PgwireTransactionManager extends AbstractPlatformTransactionManager {
  private static final long serialVersionUID = 1;

  /** Keeps another kind of database access from running, unnoticed, outside our transaction. */
  interface Guard {
    /** Called once a new transaction's callbacks can be registered. */
    void onBegin(Transaction transaction);
  }

  private final transient Supplier<Database> database;
  private final transient List<Guard> guards;

  PgwireTransactionManager(Supplier<Database> database, List<Guard> guards) {
    this.database = database;
    this.guards = guards;
    setNestedTransactionAllowed(true);
  }

  @Override
  protected Object doGetTransaction() {
    TransactionHolder holder = database.get().holder();
    if ((holder != null && holder.isOfPool()) || database.get().isInUnseenTransaction()) {
      throw new IllegalTransactionStateException(
          "a transactional method cannot join PgPool.transaction(), whose outcome its callbacks would not"
              + " wait for; make the outer transaction with @Transactional or a TransactionTemplate");
    }
    boolean isInAnothers =
        (holder == null || holder.isCovered())
            && TransactionSynchronizationManager.isActualTransactionActive()
            && TransactionSynchronizationManager.isSynchronizationActive();
    return new Participation(
        holder,
        isInAnothers ? InnerCommits.ofCurrentTransaction() : null,
        database.get().translation());
  }

  @Override
  protected boolean isExistingTransaction(Object transaction) {
    TransactionHolder holder = ((Participation) transaction).holder;
    return holder != null && !holder.hasEnded();
  }

  @Override
  protected void doBegin(Object transaction, TransactionDefinition definition) {
    TransactionHolder holder;
    try {
      holder =
          new TransactionHolder(
              database.get().pool().begin(options(definition)), this, new InnerCommits());
    } catch (PgException e) {
      throw new CannotCreateTransactionException(
          "could not get a connection for the transaction", e);
    }
    int timeout = determineTimeout(definition);
    if (timeout != TransactionDefinition.TIMEOUT_DEFAULT) {
      holder.setTimeoutInSeconds(timeout);
    }
    Participation participation = (Participation) transaction;
    participation.holder = holder;
    participation.endedBefore =
        TransactionSynchronizationManager.unbindResourceIfPossible(database.get());
    TransactionSynchronizationManager.bindResource(database.get(), holder);
  }

  private static TransactionOptions options(TransactionDefinition definition) {
    TransactionOptions options =
        definition.isReadOnly()
            ? TransactionOptions.DEFAULT.withReadOnly(true)
            : TransactionOptions.DEFAULT;
    return switch (definition.getIsolationLevel()) {
      case TransactionDefinition.ISOLATION_DEFAULT -> options;
      case TransactionDefinition.ISOLATION_SERIALIZABLE ->
          options.withIsolation(Isolation.SERIALIZABLE);
      case TransactionDefinition.ISOLATION_REPEATABLE_READ ->
          options.withIsolation(Isolation.REPEATABLE_READ);
      default -> options.withIsolation(Isolation.READ_COMMITTED); // the server has nothing weaker
    };
  }

  @Override
  protected void prepareSynchronization(
      DefaultTransactionStatus status, TransactionDefinition definition) {
    super.prepareSynchronization(status, definition);
    if (status.isNewTransaction() && status.isNewSynchronization()) {
      TransactionSynchronizationManager.registerSynchronization(holder(status));
      TransactionSynchronizationManager.registerSynchronization(holder(status).innerCommits());
      guards.forEach(guard -> guard.onBegin(holder(status).transaction()));
    }
  }

  @Override
  protected Object doSuspend(Object transaction) {
    return TransactionSynchronizationManager.unbindResource(database.get());
  }

  @Override
  protected void doResume(@Nullable Object transaction, Object suspended) {
    TransactionSynchronizationManager.bindResource(database.get(), suspended);
  }

  /**
   * A refusal of the server, such as a serialization failure, reaches the caller as a statement's
   * would. Only for a TransactionException does Spring tell its callbacks that the outcome is
   * unknown.
   */
  @Override
  protected void doCommit(DefaultTransactionStatus status) {
    try {
      holder(status).end().commit();
      InnerCommits ofOuter = ((Participation) status.getTransaction()).ofOuter;
      if (ofOuter != null) {
        ofOuter.add(status);
      }
    } catch (PgException e) {
      if (e.mayHaveTakenEffect()) {
        throw new TransactionSystemException("the commit may or may not have taken effect", e);
      } else if (e.sqlState().equals(SqlState.IN_FAILED_SQL_TRANSACTION)) {
        throw new UnexpectedRollbackException(String.valueOf(e.getMessage()), e);
      }
      throw database.get().translation().of(e);
    }
  }

  @Override
  protected void doRollback(DefaultTransactionStatus status) {
    holder(status).end().close();
  }

  @Override
  protected void doSetRollbackOnly(DefaultTransactionStatus status) {
    holder(status).setRollbackOnly();
  }

  @Override
  protected void doCleanupAfterCompletion(Object transaction) {
    Participation participation = (Participation) transaction;
    TransactionSynchronizationManager.unbindResource(database.get());
    if (participation.endedBefore != null) {
      TransactionSynchronizationManager.bindResource(database.get(), participation.endedBefore);
    }
    participation.holder().end().close();
  }

  private static TransactionHolder holder(DefaultTransactionStatus status) {
    return ((Participation) status.getTransaction()).holder();
  }

  /** Spring lets a savepoint be used again after a rollback to it, which ends a pgwire one. */
  private static final class Savepoint {
    final int innerCommitsBefore;
    Transaction nested;

    Savepoint(Transaction nested, int innerCommitsBefore) {
      this.nested = nested;
      this.innerCommitsBefore = innerCommitsBefore;
    }
  }

  /** One transactional method's part in a transaction. */
  private static final class Participation implements SmartTransactionObject, SavepointManager {
    @Nullable TransactionHolder holder;

    /** The transaction from whose after-commit callback this one began, if any. */
    @Nullable Object endedBefore;

    /** Belongs to the transaction of another manager that this one runs inside, if any. */
    final @Nullable InnerCommits ofOuter;

    private final Translation translation;

    Participation(
        @Nullable TransactionHolder holder,
        @Nullable InnerCommits ofOuter,
        Translation translation) {
      this.holder = holder;
      this.ofOuter = ofOuter;
      this.translation = translation;
    }

    TransactionHolder holder() {
      return requireNonNull(holder);
    }

    @Override
    public boolean isRollbackOnly() {
      return holder().isRollbackOnly();
    }

    @Override
    public Object createSavepoint() {
      if (isRollbackOnly()) {
        throw new CannotCreateTransactionException(
            "the transaction is already marked to roll back");
      }
      return new Savepoint(
          translation.call(holder().transaction()::savepoint), holder().innerCommits().count());
    }

    @Override
    public void rollbackToSavepoint(Object savepoint) {
      Savepoint own = (Savepoint) savepoint;
      translation.run(own.nested::rollback);
      holder().resetRollbackOnly();
      holder().innerCommits().rolledBackTo(own.innerCommitsBefore);
      own.nested = translation.call(holder().transaction()::savepoint);
    }

    @Override
    public void releaseSavepoint(Object savepoint) {
      translation.run(((Savepoint) savepoint).nested::commit);
    }
  }
}
