package io.pgwire.impl.engine;

import static io.pgwire.spi.SqlStates.IDLE_SESSION_TIMEOUT;
import static io.pgwire.spi.SqlStates.OUT_OF_MEMORY;
import static java.util.Objects.requireNonNull;

import io.pgwire.PgException;
import io.pgwire.PgServerException;
import io.pgwire.impl.protocol.ProtocolException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The exchanges that have been sent, oldest first, and the rules for what may follow them. What has
 * been written cannot be taken back, and a CancelRequest hits whatever runs, so the rules keep
 * every deadline enforceable. Guarded by the lock of the ExchangeQueue.
 */
final class InFlight {
  private static final int MAX_COUNT = 4096;

  final ExchangeList exchanges = new ExchangeList();
  private final Pipelining pipelining;

  /** Those whose answers are in, but for the Sync that they share with the oldest in flight. */
  final ExchangeList aheadOfSync = new ExchangeList();

  /** Whether several were in flight at once, since nothing last was. */
  boolean crowded;

  private int abandoned;

  /** How many are abandoned or unattended. */
  private int unwanted;

  // Deadline.moment() values, over all that was sent since nothing was in flight:
  // the last deadline, and the first time by which an exchange must be cancellable.
  private long latestDeadline;
  private long firstCancel;

  InFlight(Pipelining pipelining) {
    this.pipelining = pipelining;
  }

  boolean isEmpty() {
    return exchanges.isEmpty();
  }

  /**
   * Whether an exchange may be written behind those in flight.
   *
   * @param sameWrite whether all that is in flight goes out with the same write
   */
  boolean mayBeFollowedBy(Exchange next, boolean sameWrite) {
    Exchange last = exchanges.last();
    if (last == null) {
      return true;
    }
    // Nothing goes behind an abandoned exchange, so that it will be alone and can be cancelled.
    if (pipelining == Pipelining.NEVER
        || last.holdsBack
        || last.abandoned
        || next.waitsForQuiet()
        || exchanges.size() >= MAX_COUNT) {
      return false;
    } else if (pipelining == Pipelining.ONE_FLIGHT_AT_A_TIME
        && (next.onRootLane || last.onRootLane)) {
      return sameWrite && next.onRootLane == last.onRootLane && !last.endsPooledFlight();
    }
    if (next instanceof EndTransaction
        && !Objects.equals(next.block, requireNonNull(exchanges.first()).block)) {
      return false; // behind a stranger, it could be neither withdrawn nor cancelled
    }
    // A cancel waits until every caller in flight has given up, so a later deadline would delay it.
    long moment = next.deadline.moment();
    if (moment > firstCancel) {
      return false;
    }
    // A statement that may change data must not start after its deadline. So it follows only its
    // own transaction's statements with no later deadline: cancelling those stops it too.
    return !next.deadline.isSet()
        || !next.mayModify
        || (next.block != null && next.block.equals(last.block) && latestDeadline <= moment);
  }

  void add(Exchange exchange) {
    crowded = !isEmpty();
    if (isEmpty()) {
      latestDeadline = Long.MIN_VALUE;
      firstCancel = Long.MAX_VALUE;
    }
    latestDeadline = Math.max(latestDeadline, exchange.deadline.moment());
    firstCancel = Math.min(firstCancel, exchange.deadline.momentWithGrace());
    unwanted += isUnwanted(exchange) ? 1 : 0;
    exchanges.add(exchange);
  }

  @Nullable Exchange poll() {
    Exchange exchange = exchanges.poll();
    if (exchange != null) {
      abandoned -= exchange.abandoned ? 1 : 0;
      unwanted -= isUnwanted(exchange) ? 1 : 0;
    }
    return exchange;
  }

  void abandon(Exchange exchange) {
    abandoned += exchange.abandoned ? 0 : 1;
    unwanted += isUnwanted(exchange) ? 0 : 1;
    exchange.abandoned = true;
    exchange.onAbandoned();
  }

  /**
   * Whether a stall would hold up somebody else's read, and all that is in flight could run again.
   */
  boolean mayBeRecalled() {
    if (exchanges.size() + aheadOfSync.size() < 2 || isEmpty()) {
      return false;
    }
    for (Exchange sent = exchanges.first(); sent != null; sent = sent.next) {
      if (!sent.repeatable) {
        return false;
      }
    }
    return true;
  }

  boolean areAnyWanted() {
    return unwanted < exchanges.size();
  }

  /** Whether a CancelRequest would be useful and could harm nobody. */
  boolean areAllAbandoned() {
    return abandoned > 0 && unwanted == exchanges.size();
  }

  private static boolean isUnwanted(Exchange exchange) {
    return exchange.abandoned || exchange.unattendedLimit != null;
  }

  /** Ends every exchange, as far as the cause tells what the server has run. */
  void fail(PgException cause, ServerHabits habits) {
    Exchange oldest = exchanges.first();
    boolean mixedUp =
        cause instanceof ProtocolException
            && oldest != null
            && (oldest.sharesNextSync || !aheadOfSync.isEmpty());
    if (mixedUp) {
      habits.noteMixedUpAnswers();
    }
    for (Exchange answered; (answered = aheadOfSync.poll()) != null; ) {
      if (mixedUp || answered.block != null) {
        lose(answered, mixedUp, cause);
      } else {
        answered.end(Exchange.State.ANSWERED, null);
      }
    }
    // A backend sends all its answers before its own FATAL, and runs nothing after that. It ends an
    // idle session only while it waits for a request.
    boolean ownFatal =
        cause instanceof PgServerException fatal && fatal.serverMessage().routine().isPresent();
    boolean noneRan =
        cause instanceof PgServerException && cause.sqlState().equals(IDLE_SESSION_TIMEOUT);
    boolean heapWasFull =
        !(cause instanceof PgServerException) && cause.sqlState().equals(OUT_OF_MEMORY);
    for (Exchange sent; (sent = poll()) != null; ) {
      if (noneRan) {
        sent.end(Exchange.State.DROPPED, cause);
      } else if (ownFatal && sent.sharing != Exchange.Sharing.NONE && !sent.equals(oldest)) {
        sent.returnToPool();
      } else {
        lose(sent, mixedUp || (heapWasFull && !sent.equals(oldest)), cause);
      }
    }
  }

  /** A read that calls no function, and that is lost through no fault of its own, is sent again. */
  private static void lose(Exchange exchange, boolean blameless, PgException cause) {
    exchange.discardRows();
    if (blameless && exchange.sharing.isRead() && !exchange.mayModify) {
      exchange.returnToPool();
    } else {
      exchange.end(Exchange.State.LOST, cause);
    }
  }
}
