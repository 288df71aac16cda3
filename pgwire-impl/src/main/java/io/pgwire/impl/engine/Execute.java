package io.pgwire.impl.engine;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;

import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Exchange.Sharing;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Binds and runs a chain of statements under one Sync, which makes them atomic. */
public final class Execute extends ExtendedExchange {
  private final int weight;
  private final Step first;
  private final Step last;
  private @Nullable Step current;
  private int completed;
  private int fenceCommands;
  private Supplier<@Nullable Exchange> recovery = () -> null;

  public Execute(Step first) {
    Step step = first;
    long total = step.weight();
    while (step.next != null) {
      step = step.next;
      total += step.weight();
    }
    this.first = first;
    this.last = step;
    Buffer.requireFits(total);
    this.weight = (int) total;
    this.current = first;
  }

  /** Marks this as a pooled call among strangers. Call before submitting. */
  public void share(Sharing how) {
    sharing = how;
  }

  /**
   * Has {@code undo} run straight after this if one step fails in one way. Call before submitting.
   */
  public void recoverFrom(int step, String sqlState, Exchange undo) {
    holdBackOthers();
    recovery =
        () -> {
          ServerMessage error = error();
          return error != null && completed == step && error.sqlState().equals(sqlState)
              ? undo
              : null;
        };
  }

  @Override
  @Nullable Exchange recovery() {
    return recovery.get();
  }

  /** Whether the statement ran, but was undone since the server had lost the fence's statements. */
  public boolean lostItsFence() {
    ServerMessage error = error();
    return fence != null && current == null && error != null && error.sqlState().equals("26000");
  }

  @Override
  public void discardRows() {
    for (Step step = first; step != null; step = step.next) {
      step.discard();
    }
  }

  @Override
  boolean isComplete() {
    return current == null && (fence == null || fenceCommands == 2);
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
    if (fence != null) {
      fence.write(out);
    } else if (!syncless) {
      Frontend.sync(out);
    }
  }

  @Override
  void acceptBody(BackendMessage message) {
    if (current == null && fence == null) {
      throw unexpected(message);
    } else if (current == null) {
      fenceCommands += endsCommand(message) ? 1 : 0;
    } else if (current.accept(message)) {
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
    requireComplete(isComplete());
  }
}
