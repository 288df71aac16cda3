package io.pgwire.impl.pool;

import io.pgwire.ParameterChange;
import io.pgwire.PgException;
import io.pgwire.ServerMessage;
import io.pgwire.impl.connection.ConnectionAccess;
import io.pgwire.impl.connection.PhysicalConnection;
import io.pgwire.impl.engine.Claim;
import io.pgwire.impl.engine.Deadline;
import io.pgwire.impl.engine.EngineListener;
import io.pgwire.impl.observe.Log;
import io.pgwire.impl.startup.Backend;
import java.time.Duration;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * One connection of a pool, with what the pool knows about it: who is using it, how old it is, and
 * whether its server is still the right one.
 *
 * <p>Callers, the {@link HouseKeeper} and the connection's reader all use it with no lock. The
 * {@link EntryState} decides who may send on it.
 */
final class PoolEntry implements EngineListener {

  /** Stands in until the thread that was given the entry has woken and put its own claim there. */
  private static final Claim GRANTED = Claim.ofPool("a caller");

  final EntryState state = new EntryState();
  final PhysicalConnection connection;
  final ConnectionAccess access;
  final String address;
  final Deadline endOfLife;
  private final ConnectionFactory factory;
  private final Router router;
  private volatile FailoverDetector failover;

  /** Who has it alone, if its state says that it is claimed. */
  volatile Claim claim = Claim.ofPool("its set-up");

  /** The last claim that was logged as held too long. */
  @Nullable Claim reportedClaim;

  /**
   * The trusted read that took this entry when it was idle, which more runs of that statement may
   * join.
   */
  volatile @Nullable StatementTrust joinableRead;

  volatile long lastUsed = System.nanoTime();
  volatile long lastPinged = lastUsed;

  PoolEntry(Backend backend, ConnectionFactory factory, Router router) {
    this.factory = factory;
    this.router = router;
    this.failover = factory.failoverDetector(backend.parameters());
    this.address = backend.address();
    this.connection = factory.wrap(backend, this);
    this.access = connection.accessForPool();
    // Up to a tenth less, so that connections opened together do not close together.
    long life = factory.poolSettings().lifetime().toNanos();
    this.endOfLife =
        Deadline.after(
            Duration.ofNanos(life - ThreadLocalRandom.current().nextLong(life / 10 + 1)));
  }

  /**
   * Notes whether the server is writable once the on-connect hook has run, since that may change
   * settings.
   */
  void onSetUp() {
    failover = factory.failoverDetector(connection.parameters().snapshot());
  }

  /** Returns the thread that last used the transaction or other handle that has this alone. */
  @Nullable Thread holder() {
    Thread user = connection.holder();
    return user == null ? claim.thread() : user;
  }

  /**
   * Returns how many single calls are running here, which is none for a transaction or other
   * handle.
   */
  int calls() {
    return state.isClaimed() && claim.isForOneCall() ? 1 : state.calls();
  }

  /** A call has ended, whether it had the entry claimed or shared it. */
  void callFinished() {
    if (state.isClaimed()) {
      giveBack();
      return;
    }
    int others = state.unshare();
    if (others == 0) {
      joinableRead = null;
      lastUsed = System.nanoTime();
    }
    router.onEntryFreed(this, others);
  }

  /** Ends a user's claim. The session is reset first if the user may have changed it. */
  void giveBack() {
    lastUsed = System.nanoTime();
    if (connection.isClaimed()) {
      // A call raced with its transaction's end, and the next user would wait for it.
      state.retire();
    }
    if (!connection.isDirty() || state.isRetired()) {
      free();
      return;
    }
    claim = Claim.ofPool("a reset");
    // On a thread of its own, so that it happens even if the user's is interrupted.
    Thread reset = connection.settings().threads().start("pool-reset", this::reset);
    Deadline.after(connection.settings().closeTimeout()).join(reset);
  }

  /** Ends any claim. */
  void free() {
    claim = GRANTED;
    state.unclaim();
    router.onEntryFreed(this, 0);
  }

  /** Returns whether the connection has ended. If so, no further call is routed here. */
  boolean retireIfDead() {
    boolean dead = !connection.isOpen();
    if (dead) {
      state.retire();
    }
    return dead;
  }

  private void reset() {
    try {
      if (connection.reset(Deadline.after(connection.settings().closeTimeout()))) {
        factory.setUp(access);
        if (failover.hasFailedOver(connection.parameters().snapshot())) {
          factory.onFailover().accept(address);
        }
      }
    } catch (RuntimeException | Error failure) {
      state.retire();
      Log.warn("a connection was dropped, as its set-up failed after a reset: " + failure);
    } finally {
      free();
    }
  }

  @Override
  public void notice(ServerMessage notice) {
    factory.listeners().notice(notice);
  }

  @Override
  public void error(ServerMessage error) {
    if (!connection.isDirty()
        && failover.suggestsFailover(error, connection.parameters().snapshot())) {
      factory.onFailover().accept(address);
    }
  }

  /**
   * A user's own SET says nothing about the server, so a dirty session is judged after its reset.
   */
  @Override
  public void parameterChanged(ParameterChange change) {
    factory.listeners().parameterChanged(change);
    if (!connection.isDirty() && failover.hasFailedOver(connection.parameters().snapshot())) {
      factory.onFailover().accept(address);
    }
  }

  @Override
  public void ended(@Nullable PgException cause) {
    state.retire();
    router.remove(this);
  }
}
