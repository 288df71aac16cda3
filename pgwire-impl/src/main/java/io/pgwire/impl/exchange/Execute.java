package io.pgwire.impl.exchange;

import static io.pgwire.impl.protocol.Frontend.UNNAMED;
import static io.pgwire.spi.SqlStates.INVALID_SQL_STATEMENT_NAME;

import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EndTransaction;
import io.pgwire.impl.engine.Exchange;
import io.pgwire.impl.engine.ExtendedExchange;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Binds and runs a list of statements under one Sync, which makes them atomic. This is the exchange
 * of every query and pipeline. Once it is submitted, only the thread that has the socket changes
 * it.
 */
public final class Execute extends ExtendedExchange {
  private final int weight;
  private final BoundStatement first;
  private final BoundStatement last;
  private @Nullable BoundStatement current;
  private int completed;

  /** Ends the exchange's own transaction block after an error; null if it has none. */
  private @Nullable Exchange rollback;

  /** How many of the commands behind the statements have completed: a fence's, or the COMMIT. */
  private int laterCommands;

  private Supplier<@Nullable Exchange> recovery = () -> null;

  public Execute(BoundStatement first) {
    BoundStatement bound = first;
    long total = bound.weight();
    while (bound.next != null) {
      bound = bound.next;
      total += bound.weight();
    }
    this.first = first;
    this.last = bound;
    Buffer.requireFits(total);
    this.weight = (int) total;
    this.current = first;
  }

  /**
   * Puts the statements between BEGIN and COMMIT. One Sync alone does not make a transaction block,
   * which LOCK needs, and without which a pooler may send them to different servers. Call before
   * submitting.
   */
  public void wrapInBlock() {
    rollback = new EndTransaction(false);
    carry(List.of("BEGIN"));
    holdBackOthers();
  }

  /** Waits until a block of its own that has failed is rolled back. */
  public void awaitRollback(Deadline deadline) {
    if (rollback != null && state() == State.ANSWERED && error() != null) {
      deadline.await(rollback);
    }
  }

  /**
   * Has {@code undo} run straight after this if one statement fails in one way. Call before
   * submitting.
   */
  public void recoverFrom(int index, String sqlState, Exchange undo) {
    holdBackOthers();
    recovery =
        () -> {
          ServerMessage error = error();
          return error != null && completed == index && error.sqlState().equals(sqlState)
              ? undo
              : null;
        };
  }

  @Override
  protected @Nullable Exchange recovery() {
    return rollback != null && error() != null ? rollback : recovery.get();
  }

  /** Whether the statement ran, but was undone since the server had lost the fence's statements. */
  public boolean lostItsFence() {
    ServerMessage error = error();
    return isFenced()
        && current == null
        && error != null
        && error.sqlState().equals(INVALID_SQL_STATEMENT_NAME);
  }

  @Override
  public void discardRows() {
    for (BoundStatement bound = first; bound != null; bound = bound.next) {
      bound.discard();
    }
  }

  @Override
  protected boolean isComplete() {
    return current == null && laterCommands == expectedLaterCommands();
  }

  private int expectedLaterCommands() {
    return isFenced() ? 2 : rollback != null ? 1 : 0;
  }

  @Override
  protected boolean canShareSync() {
    return rollback == null;
  }

  /** An error after the last statement comes from the commit, and has no index. */
  @Override
  public long failedIndex() {
    return current == null || isBeginning() ? -1 : completed;
  }

  @Override
  public boolean failedToBind() {
    return current != null && !isBeginning() && !current.isBindComplete();
  }

  @Override
  protected int weight() {
    return weight;
  }

  @Override
  protected void writeBody(Buffer out) {
    for (BoundStatement bound = current; bound != null; bound = bound.next) {
      bound.writeBind(out, UNNAMED, this);
      Frontend.execute(out, UNNAMED, 0);
    }
    if (rollback != null) {
      writeCommand(out, "COMMIT");
    }
    writeEnd(out);
  }

  @Override
  protected void acceptBody(BackendMessage message) {
    if (isComplete()) {
      throw unexpected(message);
    } else if (current == null) {
      requireTag(message, laterCommands + 1 < expectedLaterCommands() ? "BEGIN" : "COMMIT");
      laterCommands += endsCommand(message) ? 1 : 0;
    } else if (current.accept(message)) {
      if (isSharedRead() && current.next == null) {
        requireTag(message, "SELECT");
      }
      current = current.next;
      completed++;
    }
  }

  @Override
  protected void onInputDrained() {
    if (last.hasWork()) {
      wakeCaller();
    }
  }

  @Override
  protected boolean whileWaiting() {
    last.work();
    return last.hasWork();
  }

  @Override
  protected void onReadyForQuery(TransactionStatus status) {
    requireComplete(isComplete());
  }
}
