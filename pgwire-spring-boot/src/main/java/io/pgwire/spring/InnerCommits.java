package io.pgwire.spring;

import io.pgwire.impl.observe.Log;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.transaction.ConfigurableTransactionManager;
import org.springframework.transaction.TransactionExecution;
import org.springframework.transaction.TransactionExecutionListener;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Counts the transactions of another manager that have committed inside one transaction, and warns
 * if that then rolls back. The two cannot share an outcome, and Spring says nothing of it.
 */
final class InnerCommits implements TransactionSynchronization {
  private int count;
  private String last = "";

  /** Returns the one for the thread's current transaction, whichever manager that belongs to. */
  static InnerCommits ofCurrentTransaction() {
    for (TransactionSynchronization callback :
        TransactionSynchronizationManager.getSynchronizations()) {
      if (callback instanceof InnerCommits commits) {
        return commits;
      }
    }
    InnerCommits commits = new InnerCommits();
    TransactionSynchronizationManager.registerSynchronization(commits);
    return commits;
  }

  void add(TransactionExecution inner) {
    if (inner.isNewTransaction() && !inner.isReadOnly()) {
      count++;
      last = inner.getTransactionName();
    }
  }

  int count() {
    return count;
  }

  /**
   * Warns of those that came after the first {@code kept}, since their outer work has been undone.
   */
  void rolledBackTo(int kept) {
    if (count > kept) {
      Log.warn(
          ("a transaction has rolled back, but what another manager had committed inside it stays (commits: %d%s). pgwire cannot share"
                  + " a transaction with JDBC, JPA or another pool; do all the writes that belong together through one of them")
              .formatted(count - kept, last.isEmpty() ? "" : ", the last in " + last));
      count = kept;
    }
  }

  @Override
  public void afterCompletion(int status) {
    if (status != STATUS_COMMITTED) {
      rolledBackTo(0);
    }
  }

  /** Listens to the application's other managers, for commits inside a pgwire transaction. */
  static final class Watcher implements BeanPostProcessor, TransactionExecutionListener {
    @Override
    public Object postProcessBeforeInitialization(Object bean, String name) {
      if (bean instanceof ConfigurableTransactionManager manager
          && !(bean instanceof PgwireTransactionManager)
          && !manager.getTransactionExecutionListeners().contains(this)) {
        List<TransactionExecutionListener> listeners =
            new ArrayList<>(manager.getTransactionExecutionListeners());
        listeners.add(this);
        manager.setTransactionExecutionListeners(listeners);
      }
      return bean;
    }

    @Override
    public void afterCommit(TransactionExecution transaction, @Nullable Throwable failure) {
      if (failure == null) {
        Database.openTransactions().forEach(holder -> holder.innerCommits().add(transaction));
      }
    }
  }
}
