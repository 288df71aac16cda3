package io.pgwire.impl.engine;

import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.TransactionStatus;
import io.pgwire.impl.jit.NotInlined;
import io.pgwire.impl.protocol.BackendMessage;
import io.pgwire.impl.protocol.Buffer;
import io.pgwire.impl.protocol.Frontend;
import io.pgwire.impl.protocol.ProtocolException;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One request to the server and its answer, which usually ends with ReadyForQuery. Each flow of the
 * protocol is a subclass, which says what to write and takes the messages that come back.
 *
 * <p>It passes from thread to thread. A caller builds and submits it, whoever has the {@link
 * SocketTurn} calls {@link #write} and {@link #accept}, and the caller reads the result once it has
 * ended. Its {@link State} changes only under the lock of the {@link ExchangeQueue}.
 */
public abstract class Exchange implements Deadline.Wait {
  /** Allocated in advance, since calls go back to their pool when the heap is full too. */
  @SuppressWarnings("StaticAssignmentOfThrowable") // it is never thrown, and no user sees it
  private static final PgException ROUTE_AGAIN =
      new PgException("08000", "the call must be routed again");

  /** Where an exchange is in its life. The last three are ends. */
  public enum State {
    QUEUED,
    SENT,
    /** The server answered, perhaps with an {@link #error()}. */
    ANSWERED,
    /** It never ran: it was not sent, or the server is known to have skipped it. */
    DROPPED,
    /** It was sent, and the connection ended before the answer. */
    LOST
  }

  /** How a pooled call is kept apart from the other callers' statements in its flight. */
  public enum Sharing {
    /** It does not share a pooled connection. */
    NONE,

    /** It ends with a Sync of its own. */
    OWN_SYNC,
    /** It has a transaction of its own by way of a {@link Fence}. */
    FENCED,
    /** It shares a transaction with neighbours of the same kind. */
    SAME_TRANSACTION;

    boolean isRead() {
      return this == FENCED || this == SAME_TRANSACTION;
    }
  }

  private volatile State state = State.QUEUED;
  private volatile @Nullable Thread waiter;
  private volatile @Nullable ServerMessage error;
  private @Nullable PgException failure;

  /** Whether it has been encoded. Only the thread that has the turn uses it. */
  boolean written;

  // The caller sets these before it submits the exchange.
  Sharing sharing = Sharing.NONE;
  Deadline deadline = Deadline.NONE;

  /** Whether it may change data, so that it must not start after its deadline. */
  boolean mayModify = true;

  /** Whether its pool may take it back, since it can run again on another connection. */
  boolean repeatable;

  /** Whether its caller is about to wait for it, and so may write it and read its answer. */
  volatile boolean awaitedAtOnce;

  /** How long the server has to answer it if no caller waits for that; else null. */
  @Nullable Duration unattendedLimit;

  /** Whether a cancel may have ended its wait for a synchronous standby. */
  volatile boolean commitInDoubt;

  // The rest is guarded by the lock of the ExchangeQueue.
  @Nullable ExchangeList list;
  @Nullable Exchange previous;
  @Nullable Exchange next;
  @Nullable TransactionBlock block;

  /** Whether its caller has stopped waiting for it. */
  boolean abandoned;

  /**
   * Whether its flight is being cancelled for a stall, and whether that has stopped this very
   * exchange.
   */
  boolean recalled;

  boolean culprit;

  /**
   * The requests of that cancel that have left while it was in flight, less one that an error
   * explains.
   */
  int cancelRequests;

  /** Whether nothing may be written behind it until it has ended. */
  boolean holdsBack;

  /** Whether it was submitted on the lane that everybody shares. */
  boolean onRootLane;

  long overrun;

  /** Whether this is written with no Sync, so that the next exchange's Sync ends both. */
  boolean sharesNextSync;

  /** The fence that commits it, if it has no Sync but needs a transaction of its own. */
  @Nullable Fence fence;

  protected Exchange() {}

  protected abstract void write(Buffer out);

  /** Takes the next message of the answer, other than an error or the final ReadyForQuery. */
  protected void accept(BackendMessage message) {
    throw unexpected(message);
  }

  /** Takes the final ReadyForQuery, and throws if the answer is incomplete. */
  protected void onReadyForQuery(TransactionStatus status) {}

  /** Takes an error, after which the server skips to the end of the exchange. */
  void reject(ServerMessage error) {
    if (this.error == null) {
      this.error = error;
    }
  }

  /** Roughly the bytes that this holds while it is queued. Must not change. */
  protected int weight() {
    return 0;
  }

  /** False for a further piece of an earlier exchange, which has no answer of its own. */
  protected boolean expectsAnswer() {
    return true;
  }

  /** Whether this is a piece of an upload that further pieces must follow. */
  protected boolean continues() {
    return false;
  }

  /** For the start of an upload, returns a last piece that makes the server undo it. */
  protected @Nullable Exchange abort() {
    return null;
  }

  /** Whether this is written only when nothing is in flight. */
  boolean waitsForQuiet() {
    return false;
  }

  /**
   * Whether this can be written with no Sync of its own, and then knows when {@link #isComplete}.
   */
  protected boolean canShareSync() {
    return false;
  }

  /** Whether a pool writes nothing behind this in the same flight. */
  protected boolean endsPooledFlight() {
    return false;
  }

  /** Whether all of the answer but ReadyForQuery has come. Asked only if it shares a Sync. */
  protected boolean isComplete() {
    return false;
  }

  /** Called just before it is sent. Returns false if the status makes it needless. */
  boolean isNeeded(TransactionStatus status) {
    return true;
  }

  /** Called when the reader has run out of bytes in the middle of the answer. */
  protected void onInputDrained() {}

  /** Lets the waiting caller decode some early rows. Returns whether more are ready. */
  protected boolean whileWaiting() {
    return false;
  }

  /** Called when another exchange has been queued behind this. Must not block. */
  protected void onFollowed() {}

  /** Called when it is abandoned in flight, and so will be cancelled. Must not block. */
  protected void onAbandoned() {}

  /** Returns what must run next, ahead of all that is queued, now that this has been answered. */
  protected @Nullable Exchange recovery() {
    return null;
  }

  /** Called once, on any end. Must not block. */
  protected void onEnded() {}

  /** Lets go of the rows that have arrived and that will, since nobody will read them. */
  public void discardRows() {}

  /** Keeps later exchanges from being written until this has ended. */
  protected final void holdBackOthers() {
    holdsBack = true;
  }

  /** Whether a fence ends this in place of a Sync. */
  protected final boolean isFenced() {
    return fence != null;
  }

  /** Writes what ends this: its fence, a Sync, or nothing if it shares the next Sync. */
  protected final void writeEnd(Buffer out) {
    if (fence != null) {
      fence.write(out);
    } else if (!sharesNextSync) {
      Frontend.sync(out);
    }
  }

  /** Whether it has been encoded for the socket. */
  protected final boolean isWritten() {
    return written;
  }

  /**
   * Has this sent only where it can be cancelled at its deadline and, if it may change data, cannot
   * start after that. Call before submitting.
   */
  public final void setDeadline(Deadline deadline, boolean mayModify) {
    this.deadline = deadline;
    this.mayModify = mayModify;
  }

  /**
   * Marks a quick exchange that no caller waits for to its end, such as a ROLLBACK. Unless the
   * server answers within the limit of its turn, the connection is dropped. With zero it has the
   * limit of the last exchange behind it, if that has one. Call before submitting.
   */
  public final Exchange unattended(Duration limit) {
    unattendedLimit = limit;
    return this;
  }

  /** Says how a pooled call is kept apart from its neighbours. Call before submitting. */
  public final void setSharing(Sharing how) {
    sharing = how;
    repeatable |= how.isRead();
  }

  /** Lets a pool take it back if its flight stalls, as it has no effect. Call before submitting. */
  public final void setRepeatable() {
    repeatable = true;
  }

  /** Says that its caller goes straight on to wait for it. Call before submitting. */
  public final void setAwaitedAtOnce() {
    awaitedAtOnce = true;
  }

  /**
   * Whether it was what the server was running when its stalled flight was cancelled. Ask once it
   * has ended.
   */
  public final boolean wasCulprit() {
    return culprit;
  }

  /**
   * Whether the cancel of its stalled flight has left no error behind. Ask once it has succeeded.
   */
  public final boolean outlivedACancel() {
    return cancelRequests > 0;
  }

  /** Whether it shares a flight as a read. */
  protected final boolean isSharedRead() {
    return sharing.isRead();
  }

  /** False if it only describes statements, so that it cannot have had any effect. */
  public boolean mayRunStatements() {
    return true;
  }

  /** Returns the index of the statement or row that the error belongs to, or -1. */
  public long failedIndex() {
    return -1;
  }

  /** Whether the server skipped it because the BEGIN ahead of it had failed. */
  public boolean missedItsTransaction() {
    return false;
  }

  /** Returns the error that has failed the transaction that this was sent in, if any. */
  public final @Nullable ServerMessage firstErrorOfTransaction() {
    TransactionBlock own = block;
    return own == null ? null : own.firstError();
  }

  /** Whether the error came while a statement was being bound, so before it ran. */
  public boolean failedToBind() {
    return false;
  }

  public final State state() {
    return state;
  }

  public final boolean hasEnded() {
    return state.compareTo(State.SENT) > 0;
  }

  /** Returns how many nanoseconds longer than a quick statement it took. Ask once it has ended. */
  public final long overrun() {
    return overrun;
  }

  public final boolean hasSucceeded() {
    return state == State.ANSWERED && error == null && failure == null;
  }

  public final @Nullable ServerMessage error() {
    return error;
  }

  /** Returns why it was dropped, lost or left in doubt; null if its own caller withdrew it. */
  public final @Nullable PgException failure() {
    return failure;
  }

  /** Waits for the end. Only one thread may wait at a time. */
  @Override
  @NotInlined
  public final boolean await(long time, TimeUnit unit) throws InterruptedException {
    boolean timed = time != Long.MAX_VALUE;
    long end = timed ? System.nanoTime() + unit.toNanos(time) : 0;
    waiter = Thread.currentThread();
    while (!hasEnded()) {
      boolean more = whileWaiting();
      if (hasEnded()) {
        break; // that work may have parked, and so used up the wake-up
      } else if (Thread.interrupted()) {
        throw new InterruptedException();
      } else if (timed && end - System.nanoTime() <= 0) {
        return false;
      } else if (!more && timed && sharing != Sharing.NONE) {
        TimerHorizon.park(this, end - System.nanoTime());
      } else if (!more && timed) {
        LockSupport.parkNanos(this, end - System.nanoTime());
      } else if (!more) {
        LockSupport.park(this);
      }
    }
    return true;
  }

  final void markSent() {
    state = State.SENT;
  }

  /** Ends it as if it had never run, which its error has made true. */
  final void returnToPool() {
    error = null;
    end(State.DROPPED, ROUTE_AGAIN);
  }

  final void markSkipped() {
    written = false;
    sharesNextSync = false;
    fence = null;
    state = State.QUEUED;
  }

  final void end(State state, @Nullable PgException failure) {
    endQuietly(state, failure);
    wakeCaller();
  }

  /** Like {@link #end}, where {@link #wakeCaller} follows once the lock is free. */
  final void endQuietly(State state, @Nullable PgException failure) {
    this.failure = failure;
    this.state = state;
    onEnded();
  }

  @NotInlined
  protected final void wakeCaller() {
    Thread thread = waiter;
    if (thread != null) {
      LockSupport.unpark(thread);
    }
  }

  protected final ProtocolException unexpected(BackendMessage message) {
    return ProtocolException.unexpected(message, "in answer to " + getClass().getSimpleName());
  }

  protected final void requireComplete(boolean complete) {
    if (!complete && error == null) {
      throw new ProtocolException(
          "the server ended its answer to " + getClass().getSimpleName() + " too early");
    }
  }

  /**
   * Whether a shared call has gone back to its pool, unrun: its connection has stalled or is being
   * cancelled, or the server skipped or stopped it.
   */
  public static boolean wasReturnedToPool(PgException failure) {
    Throwable root = failure;
    while (root.getCause() instanceof PgException cause) {
      root = cause;
    }
    return root.equals(ROUTE_AGAIN);
  }
}
