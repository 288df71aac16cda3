package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.TransactionStatus;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import org.jspecify.annotations.Nullable;

/** Binds and runs a chain of statements under one Sync, which makes them atomic. */
public final class Execute extends ExtendedExchange {
  private final int weight;
  private final Step last;
  private @Nullable Step current;
  private int completed;
  private boolean sharesSync;

  public Execute(Step first) {
    Step step = first;
    long total = step.weight();
    while (step.next != null) {
      step = step.next;
      total += step.weight();
    }
    this.last = step;
    Buffer.requireFits(total);
    this.weight = (int) total;
    this.current = first;
  }

  /** Lets this share a Sync with its neighbours in one write. Call before submitting. */
  public void shareSync() {
    sharesSync = true;
  }

  @Override
  boolean sharesSync() {
    return sharesSync;
  }

  @Override
  boolean isComplete() {
    return current == null;
  }

  /** An error after the last step comes from the commit, and belongs to no entry. */
  @Override
  public long failedEntry() {
    return current == null || isBeginning() ? -1 : completed;
  }

  @Override
  public boolean failedToBind() {
    return current != null && !isBeginning() && !current.isBound();
  }

  @Override
  int weight() {
    return weight;
  }

  @Override
  void writeBody(Buffer out) {
    for (Step step = current; step != null; step = step.next) {
      step.writeBind(out, UNNAMED);
      Frontend.execute(out, UNNAMED, 0);
    }
    if (!syncless) {
      Frontend.sync(out);
    }
  }

  @Override
  void acceptBody(BackendMessage message) {
    if (current == null) {
      throw unexpected(message);
    }
    if (current.accept(message)) {
      current = current.next;
      completed++;
    }
  }

  @Override
  void starved() {
    if (last.hasWork()) {
      wakeCaller();
    }
  }

  @Override
  boolean whileWaiting() {
    last.work();
    return last.hasWork();
  }

  @Override
  void ready(TransactionStatus status) {
    requireComplete(current == null);
  }
}
