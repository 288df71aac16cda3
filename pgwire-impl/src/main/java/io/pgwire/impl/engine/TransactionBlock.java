package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a transaction's exchanges inside it, though no round trip is spent on BEGIN. The first
 * exchange to be written carries the BEGIN. Those that are written before that is answered carry a
 * command that fails if it did. None is written after the COMMIT or ROLLBACK.
 *
 * <p>It changes only under the lock of the {@link ExchangeQueue}.
 */
public final class TransactionBlock {
  private enum Phase {
    NEW,
    BEGINNING,
    OPEN,
    NEVER_OPENED
  }

  /** Fails outside a transaction block, where the statement after it would commit by itself. */
  private static final List<String> FAIL_OUTSIDE_BLOCK =
      List.of("SAVEPOINT pgwire_begun", "RELEASE pgwire_begun");

  private boolean ended;
  private final String begin;

  /** Whether a caller has stopped waiting for a statement, of which the server may know nothing. */
  boolean callAbandoned;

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
    return phase == Phase.OPEN || phase == Phase.NEVER_OPENED;
  }

  /** Returns the error that failed the transaction, unless a savepoint has undone it. */
  public @Nullable ServerMessage firstError() {
    return firstError;
  }

  /** Returns why the exchange must not be sent, or null if it may. */
  @Nullable PgException admit(Exchange exchange) {
    if (exchange instanceof EndTransaction end) {
      if (end.isPipelined() && callAbandoned) {
        return new PgException("25P02", "an earlier call of the transaction was given up");
      }
      ended = true;
      return null;
    } else if (ended && phase != Phase.NEVER_OPENED) {
      return firstError == null
          ? new PgException("25000", "the transaction has already ended")
          : new PgException("25P02", "an earlier statement has failed the transaction");
    }
    return switch (phase) {
      case OPEN -> null;
      case NEW, BEGINNING -> {
        ((ExtendedExchange) exchange)
            .carry(phase == Phase.NEW ? List.of(begin) : FAIL_OUTSIDE_BLOCK);
        phase = Phase.BEGINNING;
        yield null;
      }
      case NEVER_OPENED -> failedToBegin();
    };
  }

  void answered(Exchange exchange, TransactionStatus status) {
    if (phase == Phase.BEGINNING) {
      phase = status == TransactionStatus.IDLE ? Phase.NEVER_OPENED : Phase.OPEN;
    }
    if (status == TransactionStatus.ACTIVE) {
      firstError = null;
    } else if (firstError == null) {
      firstError = exchange.error();
    }
  }

  public static PgException failedToBegin() {
    return new PgException("25P02", "the transaction failed to begin; close it");
  }
}
