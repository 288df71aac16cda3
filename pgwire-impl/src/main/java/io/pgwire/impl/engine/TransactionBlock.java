package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a transaction's exchanges inside it. The first one to be written carries the BEGIN, the
 * others wait until that has worked, and none follows the end. Changed under the Traffic's lock.
 */
public final class TransactionBlock {
  private enum Phase {
    NEW,
    OPEN,
    NEVER_OPENED,
    ENDED
  }

  private final String begin;
  private volatile Phase phase = Phase.NEW;
  private volatile @Nullable ServerMessage firstError;

  public TransactionBlock(String begin) {
    this.begin = begin;
  }

  /** Returns a transaction that an earlier exchange has opened. */
  public static TransactionBlock alreadyOpen() {
    TransactionBlock block = new TransactionBlock("BEGIN");
    block.phase = Phase.OPEN;
    return block;
  }

  /** Whether the BEGIN has been answered. Only an {@link ExtendedExchange} can carry it. */
  public boolean hasBegun() {
    return phase != Phase.NEW;
  }

  /** Returns the error that failed the transaction, unless a savepoint has undone it. */
  public @Nullable ServerMessage firstError() {
    return firstError;
  }

  /** Returns why the exchange must not be sent, or null if it may. */
  @Nullable PgException admit(Exchange exchange) {
    if (exchange instanceof EndTransaction) {
      phase = Phase.ENDED;
      return null;
    }
    return switch (phase) {
      case OPEN -> null;
      case NEW -> {
        ((ExtendedExchange) exchange).carry(begin);
        yield null;
      }
      case NEVER_OPENED -> new PgException("25P02", "the transaction failed to begin; close it");
      case ENDED -> new PgException("25000", "the transaction has already ended");
    };
  }

  void answered(Exchange exchange, TransactionStatus status) {
    if (phase == Phase.NEW) {
      phase = status == TransactionStatus.IDLE ? Phase.NEVER_OPENED : Phase.OPEN;
    }
    if (status == TransactionStatus.ACTIVE) {
      firstError = null;
    } else if (firstError == null) {
      firstError = exchange.error();
    }
  }
}
